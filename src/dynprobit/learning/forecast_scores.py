"""Scores of probability forecasts."""

from collections.abc import Mapping

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.autocorrelation import effective_sample_size

_LEAST = 1e-16  # a probability that rounds to 0 counts as this, so that one miss leaves a score finite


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


def binary_losses(forecast: Array, y: Array) -> dict[str, Array]:
    """Return the Brier and log losses of the observed outcomes, in order."""
    given = np.where(y == 1, forecast, 1 - forecast)[~np.isnan(y)]
    return {"brier": (1 - given) ** 2, "log": -np.log(np.maximum(given, _LEAST))}


def standardised_residuals(forecast: Array, y: Array) -> Array:
    """Return each error of a probability `forecast` of `y`, in its own standard deviations."""
    return (y - forecast) / np.sqrt(np.maximum(forecast * (1 - forecast), _LEAST))


def compare_losses(losses: Mapping[str, Mapping[str, Array]]) -> dict[str, dict[str, float]]:
    """Average each forecaster's `losses` by each rule, and take its paired difference from the first's.

    A standard error rests on the losses' effective sample size, so it allows for their autocorrelation. It is
    infinite if there is only one outcome.
    """
    first, table = next(iter(losses.values())), {}
    for name, own in losses.items():
        columns = {f"{rule}_score": values for rule, values in own.items()}
        columns |= {f"{rule}_difference": values - first[rule] for rule, values in own.items()}
        row: dict[str, float] = {}
        for column, values in columns.items():
            variance = values.var(ddof=1) / effective_sample_size(values) if values.size > 1 else np.inf
            row |= {column: float(values.mean()), f"{column}_se": float(np.sqrt(variance))}
        table[name] = row | {"outcomes": values.size}
    return table
