"""Forecasts from every row of a series to the row a fixed number later, for `backtest`.

The filtering laws are those of the EP filter. A law is most skewed while it rests on few outcomes, so with
few states, and outcomes in classes, the first rows take theirs from sequential quasi-Monte Carlo. No choice
here depends on a later outcome, and the filter has its own random numbers, so no forecast depends on one.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import ConvergenceWarning, IntractableError
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.ep import ep_filter
from dynprobit.filters.sqmc import sqmc_filter
from dynprobit.learning.forecast_laws import COMPONENTS, Law, cloud_components, laws_of, normal_components
from dynprobit.learning.prediction import Stretch, expected_outcome
from dynprobit.model.model import Model, restrict
from dynprobit.model.outcomes import Measured
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.numerics.sampling.resampling import systematic

_EARLY_ROWS, _FEW_STATES, _PARTICLES = 100, 4, 2**14
_SETTLING_ROWS, _LATE_WINDOW = 300, 12  # after so many rows, EP revisits only so many outcomes
_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 5e7, 200, 20_000  # rows × steps × states × draws, to integrate lags out
_BATCH = 200_000  # floats of state that are simulated together


class Rolling(NamedTuple):
    """For each row, (n, m), with NaN where its group has no row far enough back."""

    mean: Array  # of the outcome
    centre: Array  # the predictor's mean
    sd: Array  # and its standard deviation
    one_step: Array  # the outcome's mean given all the earlier rows
    laws: list[Law]  # of each outcome, or none if all are binary
    one_step_laws: list[Law]


def _gaussian_laws(model: Model, y: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the EP filter's (n, p) means and (n, p, p) covariances.

    Its usual long window matters while the prior still does. Later it would take nearly all the time.
    """

    def laws(part: Model, outcomes: Array, window: int | None) -> Any:
        return ep_filter(part, outcomes, draws=1, rng=rng, window=window).summary(False).filtered

    early, late = slice(_SETTLING_ROWS), slice(_SETTLING_ROWS, None)
    first = laws(restrict(model, early), y[early], None)
    if model.n <= _SETTLING_ROWS:
        return first.mean, first.cov
    root = covariance_root(first.cov[-1])  # which drops what rounding has left negative
    rest = laws(restrict(model, late).replace(a0=first.mean[-1], P0=root @ root.T), y[late], _LATE_WINDOW)
    return np.vstack([first.mean, rest.mean]), np.vstack([first.cov, rest.cov])


def _early_laws(model: Model, y: Array, rng: np.random.Generator) -> Iterator[Weighted]:
    """Yield the particles' law at each of the first rows, for as long as they hold."""
    if model.p > _FEW_STATES or any(isinstance(kind, Measured) for kind in model.outcomes):
        return
    steps = iter(sqmc_filter(restrict(model, slice(_EARLY_ROWS)), y[:_EARLY_ROWS], draws=_PARTICLES, rng=rng))
    with suppress(ConvergenceWarning, IntractableError, StopIteration):
        while True:
            with warnings.catch_warnings(action="error", category=ConvergenceWarning):
                law = next(steps).law
            assert law is not None
            yield law()


def _simulated(rows: Stretch, origins: Array, states: Array, horizon: int, rng: np.random.Generator) -> Array:
    """Return the first three fields of `Rolling` and then any components, (3 or more, origins, m)."""
    for predictor in rows.simulate(origins, states, horizon, rng, blind=True):  # noqa: B007
        pass
    found = [expected_outcome(predictor).mean(axis=2), predictor.mean(axis=2), predictor.std(axis=2)]
    return np.array(found if rows.is_binary else [*found, *cloud_components(predictor)])


def _of_gaussians(rows: Stretch, origins: Array, mean: Array, cov: Array, horizon: int) -> Array:
    weights, variance = rows.projection(origins, horizon)
    centre = (weights @ mean[origins, :, None])[:, :, 0]
    variance = np.abs(variance + np.vecdot(weights @ cov[origins], weights))
    found = [expected_outcome(centre, variance), centre, np.sqrt(variance)]
    return np.array(found if rows.is_binary else [*found, *normal_components(centre, variance)])


def _of_particles(rows: Stretch, law: Weighted, weights: Array, variance: Array) -> Array:
    centres, root = weights @ law.cloud.centres, law.cloud.root
    variance = variance + (0.0 if root is None else ((weights @ root) ** 2).sum(axis=1))
    centre = np.average(centres, 1, law.weights)
    spread = np.average((centres - centre[:, None]) ** 2, 1, law.weights)
    mean = np.average(expected_outcome(centres, variance[:, None]), 1, law.weights)
    found = [mean, centre, np.sqrt(variance + spread)]
    return np.array(found if rows.is_binary else [*found, *cloud_components(centres, variance, law.weights)])


def rolling_forecasts(model: Model, y: Array, first: Array, horizon: int, seed: int) -> Rolling:
    """Forecast each row of `y`, (n, m), from the rows up to `horizon` before it.

    `first`, (n,), is the first row of each row's group, and `seed` sets the random numbers.
    """
    rows, (filtering, rng) = Stretch.of(model, y, first), np.random.default_rng(seed).spawn(2)
    ages, is_simulated = np.arange(model.n) - first, any(lag.lag < horizon for lag in rows.lags)
    origins, previous = np.flatnonzero(ages >= horizon) - horizon, np.flatnonzero(ages >= 1) - 1
    size = len(origins) * horizon * model.p
    draws = int(np.clip(_WORK / size, _FEWEST_DRAWS, _MOST_DRAWS)) if is_simulated else 1
    check_duration(3e-8 * size * draws, "horizon")
    fields = 3 if rows.is_binary else 3 + 2 * COMPONENTS
    check_memory(8 * fields * y.size, "the rows")
    mean, cov = _gaussian_laws(model, y, filtering)
    found, one_step = np.full((2, fields, *y.shape), np.nan)
    one_step[:, previous + 1] = _of_gaussians(rows, previous, mean, cov, 1)
    if is_simulated:
        for own in np.array_split(origins, min(1 + len(origins) * model.p * draws // _BATCH, len(origins))):
            noise = rng.standard_normal((len(own), model.p, draws // 2))
            states = mean[own, :, None] + covariance_root(cov[own]) @ np.concatenate([noise, -noise], axis=2)
            found[:, own + horizon] = _simulated(rows, own, states, horizon, rng)
    else:
        found[:, origins + horizon] = _of_gaussians(rows, origins, mean, cov, horizon)
    early = origins[origins < _EARLY_ROWS]
    projections = dict(zip(early.tolist(), zip(*rows.projection(early, horizon), strict=True), strict=True))
    for t, law in enumerate(_early_laws(model, y, filtering)):
        if t in projections and is_simulated:
            chosen = slice(None) if law.weights is None else systematic(law.weights, rng)
            states = Cloud(law.cloud.centres[:, chosen], law.cloud.root).draw(rng)
            found[:, t + horizon] = _simulated(rows, np.array([t]), states[None], horizon, rng)[:, 0]
        elif t in projections:
            found[:, t + horizon] = _of_particles(rows, law, *projections[t])
    one_step, noise_sd = found if horizon == 1 else one_step, rows.noise_sd(np.arange(model.n))[..., 0]
    if rows.is_binary:
        return Rolling(found[0], found[1], found[2], one_step[0], [], [])
    laws = [laws_of(rows.kinds, own[3:], noise_sd) for own in (found, one_step)]
    means = [np.column_stack([law.mean() for law in own]) for own in laws]
    return Rolling(means[0], found[1], found[2], means[1], *laws)
