"""The posterior of a diagonal W, and the states averaged over it.

There are three steps. √W is importance-sampled, with EP's evidence in place of the likelihood. The twisted
particle filter then measures that evidence's error at a few of the draws, and a linear regression on those
errors corrects every weight. Last, Hamiltonian chains at many of the draws give the states.
"""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.exact.scale import check_scale
from dynprobit.learning.importance import Weighted, sample_half_normal_posterior
from dynprobit.learning.twisted import twisted_estimates
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling.hilbert import hilbert_order
from dynprobit.numerics.sampling.resampling import effective_size
from dynprobit.numerics.summaries.tally import BINS, Tally
from dynprobit.posterior.computed import Smoothed

_TOLERANCE = 0.03  # on EP's marginals; the evidence's error is of the order of its square
_BUDGET = 3e9  # roughly, arithmetic for all the evaluations of the evidence
_FEWEST_POINTS, _CORRECTED, _CHAINS = 400, 24, 8
_CUT, _NEAR_CUT = 30, 25  # in scales of the prior that the sampler is given; it goes no further than the cut
_MOST_RANGES = 4


class WPosterior(NamedTuple):
    """Draws of W's diagonal, their effective number, the runs of EP that they took, and the states' law."""

    W: Array  # (draws, p)
    ess: float
    evaluations: int
    states: Smoothed
    is_cut: bool  # the posterior goes on beyond the range that was sampled


class _Evidence:
    """EP's log evidence as a function of √W. Each run starts from the sites of the last."""

    def __init__(self, model: Model, y: Array, start: Array) -> None:
        self._model, self._y = model, y
        self._last, self.calls = EP(model.replace(W=start**2), y).posterior(), 0

    def posterior(self, root: Array) -> SitePosterior:
        ep = EP(self._model.replace(W=root**2), self._y, _TOLERANCE)
        self._last, self.calls = ep.posterior(start=self._last.sites), self.calls + 1
        return self._last

    def __call__(self, root: Array) -> float:
        return self.posterior(root).log_evidence()


def _spread_out(sample: Weighted, count: int, rng: np.random.Generator) -> Array:
    """Which points make an equally weighted sample of this size, spread evenly over the posterior."""
    order = hilbert_order(sample.scores.T.copy())
    totals = special.softmax(sample.log_weights[order]).cumsum()
    return order[np.searchsorted(totals[:-1], (np.arange(count) + rng.random()) / count)]


def _sample(
    evidence: _Evidence, scales: Array, reach: Array, units: Array, count: int, rng: np.random.Generator
) -> Weighted:
    """Sample under the prior with `scales`, but over the wider range that a prior with `reach` would get."""

    def tilted(root: Array) -> float:
        return evidence(root) - 0.5 * float(root**2 @ (scales**-2 - reach**-2))

    return sample_half_normal_posterior(tilted, reach, units, count, rng)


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
    roots: Array, evidence: _Evidence, draws: int, keep_draws: bool, rng: np.random.Generator
) -> Smoothed:
    """An equal share of the draws at each of these √W."""
    p = roots.shape[1]
    middle = evidence.posterior(np.sqrt(np.mean(roots**2, axis=0))).marginals(p)
    tally, kept = Tally(middle.mean, 1.5 * middle.sd), np.empty((draws * keep_draws, *middle.mean.shape))
    mixed = True
    for root, places in zip(roots, np.array_split(rng.permutation(draws), len(roots)), strict=True):
        gaussian = PathGaussian(evidence.posterior(root))
        moves = islice(gaussian.explore(_CHAINS, rng), math.ceil(places.size / _CHAINS))
        for start, deviation in zip(range(0, places.size, _CHAINS), moves, strict=True):
            own, paths = places[start : start + _CHAINS], gaussian.mean[:, :p, None] + deviation[:, :p]
            tally.record((paths - middle.mean[:, :, None]).reshape(-1, _CHAINS), own.size)
            if keep_draws:
                kept[own] = paths.transpose(2, 0, 1)[: own.size]
        mixed &= not gaussian.stuck
    tally.finish()
    return Smoothed(tally, lambda: kept.swapaxes(0, 1), mixed, len(roots))


def posterior_of_W(
    model: Model,
    y: Array,
    scales: Array,
    units: Array,
    draws: int,
    keep_draws: bool,
    rng: np.random.Generator,
) -> WPosterior:
    """Sample the posterior of a constant diagonal W, and of the states.

    Parameters
    ----------
    model
        The model, whose own W is not used.
    y : (n, m) array
        The outcomes, with NaN for a missing one.
    scales : (p,) array
        The scale of each √W_jj's half-normal prior.
    units : (p,) array
        The size below which each √W_jj hardly affects the likelihood.
    draws
        The number of draws of W, and of paths.
    keep_draws
        Whether to keep the paths, and not just their summaries.
    rng
        The source of randomness.

    Returns
    -------
    WPosterior
        The draws of W are resampled from weighted points, so some repeat.

    Raises
    ------
    IntractableError
        If the result would not fit in memory, or the prior reaches a W that is too large to compute with.
    """
    check_memory(
        model.n * model.p * (BINS + draws * keep_draws) + 4 * draws * model.p, "draws or the number of times"
    )
    affordable = _BUDGET / (y.size * (8 * model.p**3 + 2000))
    count = int(max(min(2 * draws, affordable), _FEWEST_POINTS))
    reach = scales
    for _ in range(_MOST_RANGES):
        check_scale(model.replace(W=(_CUT * reach) ** 2), y)
        evidence = _Evidence(model, y, 0.3 * scales)
        sample = _sample(evidence, scales, reach, units, count, rng)
        cut = special.softmax(sample.log_weights) @ (sample.points > _NEAR_CUT * reach) > 1e-3
        if not cut.any():
            break
        reach = np.where(cut, 3 * reach, reach)
    sample = _corrected(sample, evidence, rng)
    W = rng.permutation(sample.points[_spread_out(sample, draws, rng)] ** 2)
    settings = sample.points[_spread_out(sample, int(min(np.clip(affordable / 10, 32, 128), draws)), rng)]
    states = _states(settings, evidence, draws, keep_draws, rng)
    ess = effective_size(special.softmax(sample.log_weights))
    return WPosterior(W, ess, evidence.calls, states, bool(cut.any()))
