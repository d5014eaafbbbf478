"""Exact draws from one normal restricted to the positive orthant, and that orthant's probability.

Both use the proposal of minimax tilting (Botev 2017), which `tilting` explains. Accepting each proposal with
its acceptance ratio gives exact draws. The ratio's mean, times the proposal's bound, is the probability.
`dp.Orthant`, in `exact/orthant.py`, is this class behind the checks that users' input needs.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dynprobit.errors import InputError, IntractableError
from dynprobit.numerics.arrays import Array, Seed, as_floats, as_generator
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated import proposals
from dynprobit.numerics.truncated.lattice import richtmyer_points
from dynprobit.numerics.truncated.tilting import minimax_proposal

MAX_DIMENSION = 2500
MAX_WORK = 2e10  # proposed coordinates; about five minutes
_ALTERNATIVE = "smooth with method='ep', or filter with method='lookahead'"
_SHIFTS = 32  # the fewest independent batches, whose spread gives the standard error
_POINTS = 512  # the most in one batch
DEFAULT_DRAWS = _SHIFTS * _POINTS
_BATCHES_BETWEEN_INTERRUPTS = 2000


def check_dimension(dimension: int, limit: int = MAX_DIMENSION) -> None:
    """Raise IntractableError if an orthant's `dimension` is over `limit`."""
    if dimension > limit:
        raise IntractableError(
            f"minimax tilting is limited to {limit:,} dimensions here, and this needs {dimension:,} "
            f"(one for each observed outcome); {_ALTERNATIVE}"
        )


class Orthant:
    """N(mean, cov) given that every entry is positive. The caller vouches for shapes and symmetry.

    Parameters
    ----------
    mean : (d,) array
        The mean before the restriction.
    cov : (d, d) array
        The symmetric covariance before the restriction.
    width : (d,) array, optional
        A positive upper bound on each entry, which may be infinite. The region is then a box.

    Raises
    ------
    InputError
        If a value is not finite, or `cov` is not positive definite to working precision.
    IntractableError
        If d is over MAX_DIMENSION.
    """

    def __init__(self, mean: Array, cov: Array, width: Array | None = None) -> None:
        mean, cov = as_floats(mean, "mean"), as_floats(cov, "cov")  # refuses values that have overflowed
        check_dimension(mean.size)
        try:
            self._proposal = minimax_proposal(mean, cov, width)
        except np.linalg.LinAlgError:
            raise InputError("cov must be positive definite, but is indefinite or singular") from None
        self._dimension = mean.size

    @cached_property
    def _pilot(self) -> tuple[float, float]:
        """The acceptance rate and the work for each kept draw. Its own seed keeps refusals repeatable."""
        uniforms = streams.uniforms(np.random.default_rng(0), self._dimension, 256)
        survival = np.exp(proposals.weigh(self._proposal, uniforms)[1]).mean(axis=1)
        acceptance = max(survival[-1], 1e-250)
        cost = 1 + np.arange(self._dimension) / 100  # later coordinates have longer sums
        return acceptance, (4 + survival @ cost) / acceptance

    def sample(self, size: int, seed: Seed = None) -> Array:
        """Return (size, d) independent exact draws, or raise IntractableError if they would cost too much."""
        rng = as_generator(seed)
        check_work(self, size)
        check_memory(size * self._dimension, "size")
        draws, kept = np.empty((size, self._dimension)), 0
        for _ in range(int(MAX_WORK / 1e6)):
            if kept == size:
                return draws
            key = streams.new_key(rng)
            kept += proposals.accept(self._proposal, key, _BATCHES_BETWEEN_INTERRUPTS, draws[kept:])
        raise IntractableError(f"exact sampling accepted too few proposals; {_ALTERNATIVE}")

    def _weighted_batches(self, draws: int, rng: np.random.Generator) -> Iterator[tuple[Array, Array]]:
        """Independent batches of proposals (d, count) with their log acceptance ratios."""
        proposal, count = self._proposal, min(math.ceil(draws / _SHIFTS), _POINTS)
        restore = np.argsort(proposal.order)
        for _ in range(max(_SHIFTS, math.ceil(draws / count))):
            z, running = proposals.weigh(proposal, richtmyer_points(self._dimension, count, rng))
            yield (z * proposal.scale[:, None])[restore], running[-1].copy()

    def log_probability(self, seed: Seed = None, *, draws: int = DEFAULT_DRAWS) -> Estimate:
        """Estimate the orthant's log probability under N(mean, cov), from about `draws` proposals.

        Raises IntractableError if that would take too long, or if the standard error is 0.5 or more.
        """
        rng = as_generator(seed)
        if draws * self._dimension * (1 + self._dimension / 200) > MAX_WORK:
            raise IntractableError(f"draws={draws:,} in {self._dimension:,} dimensions would take too long")
        log_ratios = np.array([ratios for _, ratios in self._weighted_batches(draws, rng)])
        peak = log_ratios.max()
        means = np.exp(log_ratios - peak).mean(axis=1)
        se = float(means.std(ddof=1) / means.mean() / math.sqrt(means.size))
        if not se < 0.5:
            raise IntractableError(
                f"a few proposals carry all the weight in {self._dimension:,} dimensions, so the probability "
                "has no reliable error; raise draws, or estimate a likelihood with method='twisted'"
            )
        return Estimate(float(self._proposal.log_bound + peak + math.log(means.mean())), se)


def check_work(law: Orthant, size: float) -> None:
    """Raise IntractableError if `size` exact draws from `law` would take too long."""
    acceptance, work = law._pilot
    if not size * work <= MAX_WORK:  # NaN, if the mean overflows
        raise IntractableError(
            f"exact sampling in {law._dimension:,} dimensions accepts a share {acceptance:.1g} of its "
            f"proposals, too few for the draws asked; ask for fewer, {_ALTERNATIVE}"
        )


def orthant_moments(law: Orthant) -> tuple[float, Array, Array]:
    """Return the log probability, the (d,) mean and the (d, d) covariance of `law`.

    They are weighted averages over fixed low-discrepancy points, and so are the same on every call.
    """
    batches = list(law._weighted_batches(DEFAULT_DRAWS, np.random.default_rng(0)))
    points, log_ratios = (np.concatenate(part, axis=-1) for part in zip(*batches, strict=True))
    weights = np.exp(log_ratios - log_ratios.max())
    log_probability = law._proposal.log_bound + log_ratios.max() + math.log(weights.mean())
    cov = np.atleast_2d(np.cov(points, aweights=weights, ddof=0))
    return log_probability, points @ weights / weights.sum(), cov
