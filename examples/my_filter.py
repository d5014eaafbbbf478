"""A filter of your own: the bootstrap filter in plain NumPy, for outcomes with independent noise."""

from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr, softmax

import dynprobit as dp


def my_filter(
    model: dp.Model, y: np.ndarray, *, draws: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield (draws, p) draws of the state at each time. y is (n, m), with NaN for missing."""
    if np.any(model.V * (1 - np.eye(model.m))):
        raise dp.IntractableError("it takes only independent outcomes")  # shown as skipped
    states = rng.multivariate_normal(model.a0, model.P0, draws)
    for F, G, W, V, outcomes in zip(model.F, model.G, model.W, model.V, y.reshape(model.n, -1), strict=True):
        states = states @ G.T + rng.multivariate_normal(np.zeros(model.p), W, draws)
        seen = ~np.isnan(outcomes)
        margins = (2 * outcomes - 1) * (states @ F.T) / np.sqrt(V.diagonal())
        states = states[rng.choice(draws, draws, p=softmax(log_ndtr(margins[:, seen]).sum(axis=1)))]
        yield states
