"""The simplest rival of a forecast: one law for all times, estimated from the outcomes known so far."""

import numpy as np

from dynprobit.learning.forecast_laws import COMPONENTS, Law, normal_components
from dynprobit.model.outcomes import Classes, Measured, Outcome
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval

_MOST_ITERATIONS, _TOLERANCE = 2_000, 1e-5


def _known_sums(values: Array, first: Array, horizon: int) -> Array:
    """Sum the `values`, (n, k), from row `first`, (n,), to `horizon` rows before each row."""
    ends = np.maximum(np.arange(len(values)) - horizon + 1, first)
    sums = np.pad(np.cumsum(values, axis=0), ((1, 0), (0, 0)))
    return sums[ends] - sums[first]


def running_rate(y: Array, first: Array, horizon: int) -> Array:
    """Return the share of ones in `y`, (n, m), from row `first`, (n,), to `horizon` rows before each row.

    Half a one and half a zero are added, so that it is never 0 or 1.
    """
    ones, counts = (_known_sums(own, first, horizon) for own in (np.nan_to_num(y), ~np.isnan(y)))
    return (ones + 0.5) / (counts + 1)


def _running_normal(kind: Measured, y: Array, first: Array, horizon: int, noise: Array) -> Law:
    """Fit a normal law, censored as `kind` is, to the outcomes known at each row, by EM for all rows at once.

    One made-up outcome, at their mean and with the variance `noise`, keeps the fit finite.
    """
    origin = y[~np.isnan(y)][:1].sum()  # which keeps the squares small
    x, is_inside = np.nan_to_num(y - origin), (y > kind.lower) & (y < kind.upper)
    terms = [~np.isnan(y), x, x * is_inside, x**2 * is_inside, y == kind.lower, y == kind.upper]
    count, total, sums, squares, *at_limits = _known_sums(np.column_stack(terms), first, horizon).T
    mean = np.where(count > 0, total / np.maximum(count, 1), kind.observe(np.zeros(1)) - origin)
    sums, squares, sd = sums + mean, squares + mean**2 + noise, np.sqrt(noise) * np.ones(y.size)
    for _ in range(_MOST_ITERATIONS):
        moments = np.array([sums, squares])
        for sign, limit, number in zip((-1, 1), (kind.lower, kind.upper), at_limits, strict=True):
            if np.isfinite(limit):
                beyond, spread = interval.summaries(sign * (mean + origin - limit) / sd, np.inf)[2:4]
                z = limit - origin + sign * sd * beyond
                moments += number * np.array([z, z**2 + spread * sd**2])
        before, (mean, square) = np.array([mean, sd]), moments / (count + 1)
        sd = np.sqrt(np.maximum(square - mean**2, noise / (count + 1)))
        if np.all(np.abs(before - [mean, sd]) < _TOLERANCE * sd):
            break
    parts = normal_components(mean + origin, sd**2 * (count + 2) / (count + 1))
    return Law(kind, parts[:COMPONENTS], np.sqrt(parts[COMPONENTS:]))


def base_losses(kind: Outcome, y: Array, scored: Array, first: Array, horizon: int, noise: Array) -> Array:
    """Return the base rate's ranked and log loss, (2, n), for the `scored` rows of one outcome `y`, (n,).

    Classes have their shares so far, with half an outcome added to each. `noise` is the model's V.
    """
    if isinstance(kind, Measured):
        return _running_normal(kind, y, first, horizon, noise).losses(np.where(scored, y, np.nan))
    assert isinstance(kind, Classes)
    marks = y[:, None] == np.arange(len(kind.cuts) + 1)
    counts = _known_sums(marks, first, horizon) + 0.5
    shares = counts / counts.sum(axis=1, keepdims=True)
    ranked = (np.cumsum(shares - marks, axis=1) ** 2).sum(axis=1)
    return np.where(scored, [ranked, -(marks * np.log(shares)).sum(axis=1)], np.nan)
