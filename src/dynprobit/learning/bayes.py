"""The posterior of a model's free parameters, and the states averaged over it.

There are three steps. The parameters are importance-sampled, with EP's evidence in place of the likelihood.
The twisted particle filter then measures that evidence's error at a few of the draws, and a linear regression
on those errors corrects every weight. Last, Hamiltonian chains at many of the draws give the states.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.ep.sites import Sites
from dynprobit.errors import InputError, IntractableError
from dynprobit.exact.scale import check_scale
from dynprobit.learning.coordinates import Coordinate
from dynprobit.learning.importance import Weighted, sample_posterior
from dynprobit.learning.priors import Axis
from dynprobit.learning.twisted import twisted_estimates
from dynprobit.model import places
from dynprobit.model.free import Free
from dynprobit.model.model import Model
from dynprobit.model.parameters import with_values
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling.hilbert import hilbert_order
from dynprobit.numerics.sampling.resampling import effective_size
from dynprobit.numerics.summaries.tally import BINS, Tally
from dynprobit.posterior.computed import Smoothed

_TOLERANCE = 0.03  # on EP's marginals; the evidence's error is of the order of its square
_BUDGET = 3e9  # roughly, arithmetic for all the evaluations of the evidence
_FEWEST_POINTS, _CORRECTED, _CHAINS = 400, 24, 8
_NEAR_CUT = 0.7  # of an axis's upper limit; a posterior with mass beyond is sampled again on a longer axis
_MOST_RANGES = 4
_UNLIKELY = -1e6  # the log evidence of parameters that make no model


class Sampled(NamedTuple):
    """Draws of the parameters, their effective number, the runs of EP that they took, and the states' law."""

    values: Array  # (draws, k)
    ess: float
    evaluations: int
    states: Smoothed
    is_cut: bool  # the posterior goes on beyond the range that was sampled


class _Evidence:
    """EP's log evidence at a point on the `axes`. Each run starts from the sites of the last."""

    def __init__(self, model: Model, y: Array, frees: Sequence[Free], axes: Sequence[Axis]) -> None:
        self._model, self._y, self._frees, self._axes = model, y, frees, axes
        self._sites: Sites | None = None
        self.calls = 0

    def values(self, points: Array) -> Array:
        return np.stack([own.value(x) for own, x in zip(self._axes, points.T, strict=True)], axis=-1)

    def model_at(self, values: Sequence[float]) -> Model:
        return with_values(self._model, dict(zip(self._frees, values, strict=True)))

    def _ep(self, point: Array) -> EP:
        self.calls += 1
        return EP(self.model_at(self.values(point).tolist()), self._y, _TOLERANCE)

    def posterior(self, point: Array) -> SitePosterior:
        return self._ep(point).posterior(start=self._sites)

    def __call__(self, point: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                evidence, sites = self._ep(point).fit_sites(self._sites)
        except (InputError, IntractableError, np.linalg.LinAlgError):
            return _UNLIKELY
        if not math.isfinite(evidence.value):
            return _UNLIKELY
        self._sites = sites
        return evidence.value


def _spread_out(sample: Weighted, count: int, rng: np.random.Generator) -> Array:
    """Which points make an equally weighted sample of this size, spread evenly over the posterior."""
    order = hilbert_order(sample.scores.T.copy())
    totals = special.softmax(sample.log_weights[order]).cumsum()
    return order[np.searchsorted(totals[:-1], (np.arange(count) + rng.random()) / count)]


def _corrected(sample: Weighted, evidence: _Evidence, rng: np.random.Generator) -> Weighted:
    """Reweight the sample by a linear fit to the error of EP's evidence."""
    p = sample.scores.shape[1]
    chosen, errors = _spread_out(sample, _CORRECTED + p, rng), []
    for posterior in map(evidence.posterior, sample.points[chosen]):
        errors.append(twisted_estimates(posterior, 1, 200, rng)[0] - posterior.log_evidence())
    scores = sample.scores - sample.scores[chosen].mean(axis=0)
    # The ridge keeps the filter's noise from tilting the posterior.
    slopes = np.linalg.solve(scores[chosen].T @ scores[chosen] + np.eye(p), scores[chosen].T @ errors)
    return sample._replace(log_weights=sample.log_weights + scores @ slopes)


def _states(
    points: Array, evidence: _Evidence, p: int, draws: int, keep_draws: bool, rng: np.random.Generator
) -> Smoothed:
    """An equal share of the draws of the `p` states at each of these `points`."""
    central = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    middle = evidence.posterior(central).marginals(p)
    tally, kept = Tally(middle.mean, 1.5 * middle.sd), np.empty((draws * keep_draws, *middle.mean.shape))
    mixed = True
    for point, slots in zip(points, np.array_split(rng.permutation(draws), len(points)), strict=True):
        gaussian = PathGaussian(evidence.posterior(point))
        moves = islice(gaussian.explore(_CHAINS, rng), math.ceil(slots.size / _CHAINS))
        for start, deviation in zip(range(0, slots.size, _CHAINS), moves, strict=True):
            own, paths = slots[start : start + _CHAINS], gaussian.mean[:, :p, None] + deviation[:, :p]
            tally.record((paths - middle.mean[:, :, None]).reshape(-1, _CHAINS), own.size)
            if keep_draws:
                kept[own] = paths.transpose(2, 0, 1)[: own.size]
        mixed &= not gaussian.stuck
    tally.finish()
    return Smoothed(tally, lambda: kept.swapaxes(0, 1), mixed, len(points))


def sample_parameters(
    model: Model,
    y: Array,
    coordinates: Sequence[Coordinate],
    axes: Sequence[Axis],
    draws: int,
    keep_draws: bool,
    rng: np.random.Generator,
) -> Sampled:
    """Sample the posterior of a model's free parameters, and of the states.

    Parameters
    ----------
    model
        The model, with its `Free` parameters.
    y : (n, m) array
        The outcomes, with NaN for a missing one.
    coordinates, axes
        The k parameters, and the prior of each.
    draws
        The number of draws of the parameters, and of paths.
    keep_draws
        Whether to keep the paths, and not just their summaries.
    rng
        The source of randomness.

    Raises
    ------
    IntractableError
        If the result would not fit in memory, or the model is too widely scaled where the sampler starts.
    """
    check_memory(
        model.n * model.p * (BINS + draws * keep_draws) + 4 * draws * model.p, "draws or the number of times"
    )
    affordable = _BUDGET / (y.size * (8 * model.p**3 + 2000))
    count, frees = int(max(min(2 * draws, affordable), _FEWEST_POINTS)), [own.free for own in coordinates]
    has_ridges = any(own.kind != places.STEP for own in coordinates)
    for _ in range(_MOST_RANGES):
        evidence = _Evidence(model, y, frees, axes)
        with suppress(InputError):  # so high a value may make no model
            check_scale(
                evidence.model_at(
                    [own.limits[1] if own.limits[1] < own.ceiling else own.start for own in axes]
                ),
                y,
            )
        sample = sample_posterior(evidence, axes, count, has_ridges, rng)
        near = [_NEAR_CUT * own.limits[1] if own.limits[1] < own.ceiling else np.inf for own in axes]
        cut = special.softmax(sample.log_weights) @ (evidence.values(sample.points) > near) > 1e-3
        if not cut.any():
            break
        axes = [own.widened() if is_cut else own for own, is_cut in zip(axes, cut, strict=True)]
    sample = _corrected(sample, evidence, rng)
    values = rng.permutation(evidence.values(sample.points[_spread_out(sample, draws, rng)]))
    settings = sample.points[_spread_out(sample, int(min(np.clip(affordable / 10, 32, 128), draws)), rng)]
    states = _states(settings, evidence, model.p, draws, keep_draws, rng)
    ess = effective_size(special.softmax(sample.log_weights))
    return Sampled(values, ess, evidence.calls, states, bool(cut.any()))
