"""Scores of probability forecasts."""

import numpy as np

from dynprobit.numerics.arrays import Array


def score_forecasts(forecast: Array, y: Array) -> dict[str, float]:
    """Means over the observed outcomes. The log score, −log p(y), is NaN for a rule that gave p = 0."""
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
