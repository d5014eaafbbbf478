"""Summaries over replicates, with standard errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynprobit.numerics.arrays import Array

_RESAMPLES = 200


def typical(scores: Array, q: float = 0.5) -> tuple[Array, Array]:
    """The mean over time of a quantile over replicates, from (replicates, times, …), and its standard error.

    The bootstrap resamples whole replicates, because a particle filter's errors persist in time.
    """
    count = len(scores)
    value = np.quantile(scores, q, axis=0).mean(axis=0)
    if count < 2:
        return value, np.full_like(value, np.nan)
    order, rng = np.argsort(scores, axis=0), np.random.default_rng(0)
    ranked, position = np.take_along_axis(scores, order, axis=0), q * (count - 1)
    resampled = []
    for weights in rng.multinomial(count, np.full(count, 1 / count), _RESAMPLES):
        reached = np.cumsum(weights[order], axis=0)
        below, above = (
            np.take_along_axis(ranked, (reached <= rank).sum(axis=0)[None], axis=0)[0]
            for rank in (np.floor(position), np.ceil(position))
        )
        resampled.append((below + position % 1 * (above - below)).mean(axis=0))
    return value, np.std(resampled, axis=0, ddof=1)


def average(scores: Array) -> tuple[Array, Array]:
    """The mean over replicates, on the first axis, and its standard error: 0 if they all agree."""
    if len(scores) < 2:
        return scores[0], np.full_like(scores[0], np.nan)
    return scores.mean(axis=0), (scores - scores[0]).std(axis=0, ddof=1) / np.sqrt(len(scores))


TIMING_COLUMNS = ["seconds", "seconds_se", "seconds_lower", "seconds_upper"]


def timing(seconds: Array) -> dict[str, float]:
    """The median of several runs' times, its standard error, and their quartiles."""
    median, se = typical(np.asarray(seconds)[:, None])
    quartiles = np.quantile(seconds, [0.25, 0.75]) if len(seconds) > 1 else (np.nan, np.nan)
    return dict(zip(TIMING_COLUMNS, map(float, (median, se, *quartiles)), strict=True))


def with_error(statistic: Callable[..., Any], *samples: Array) -> tuple[Array, Array]:
    """A statistic of independent samples, each with replicates on its first axis, and its standard error."""
    value, rng = np.asarray(statistic(*samples), float), np.random.default_rng(0)
    if min(map(len, samples)) < 2:
        return value, np.full_like(value, np.nan)
    resampled = [statistic(*(rng.choice(own, len(own)) for own in samples)) for _ in range(_RESAMPLES)]
    return value, np.std(resampled, axis=0, ddof=1)
