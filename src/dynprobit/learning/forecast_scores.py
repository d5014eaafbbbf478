"""Scores of probability forecasts."""

import numpy as np

from dynprobit.numerics.arrays import Array


def score_forecasts(forecast: Array, y: Array) -> dict[str, float]:
    """Score probability forecasts over the observed outcomes.

    Parameters
    ----------
    forecast : array
        The probability that each outcome is 1.
    y : array
        The outcomes, in the same shape, with NaN for a missing one.

    Returns
    -------
    dict
        The number of `outcomes` and, if there are any, the number `correct`, the `classification_rate`, and
        the mean `brier_score` and `log_score`. The log score, −log p(y), is NaN if any p(y) was 0.
    """
    observed = ~np.isnan(y)
    given = np.where(y == 1, forecast, 1 - forecast)[observed]
    if given.size == 0:
        return {"outcomes": 0}
    correct = int(((forecast > 0.5) == y)[observed].sum())
    return {
        "outcomes": given.size,
        "correct": correct,
        "classification_rate": correct / given.size,
        "brier_score": float(((1 - given) ** 2).mean()),
        "log_score": float(-np.log(given).mean()) if given.min() > 0 else np.nan,
    }
