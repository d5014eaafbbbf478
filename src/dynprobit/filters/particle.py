"""The loop that the bootstrap, optimal and lookahead filters share: weigh, resample, advance.

A method supplies `Particles`, which knows what a particle is. At each time `ParticleFilter`

1. asks it for incremental weights, and multiplies the particles' weights by them;
2. adds the log of the weighted mean of those increments to the log-likelihood;
3. resamples, which picks an ancestor for each new particle in proportion to the weights;
4. asks it to advance from those ancestors.

This is sequential importance sampling with resampling, as in section 4.2.1 of Fasano, Rebaudo, Durante and
Petrone (2021). A method that draws in step 4, after resampling, is an auxiliary particle filter (Pitt and
Shephard 1999).
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Step
from dynprobit.model.model import Model, Period, periods
from dynprobit.numerics.algebra.linear import gather
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.gaussian.central import probits
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling.resampling import SCHEMES, effective_size, systematic, warn_of_collapse

_SMALLEST_MEAN = 1e-100  # of weights that can do without logarithms: their squares do not underflow


class Probit(NamedTuple):
    """The weights Φ(row @ states), left uncomputed so that the filter can avoid their logarithms.

    That makes the bootstrap filter 1.3 times as fast, in CPU time with two states and 10,000 particles.
    """

    row: Array  # (p,)
    states: Array  # (p, count)


class Particles(Protocol):
    """A population of particles, with the two operations that define a particle filter."""

    predicted: Array | None  # (p, count) draws of the state before the newest outcome, if `weigh` makes them
    mixture: Cloud | None  # the law that the particles were drawn from, if `advance` draws them from one

    def weigh(self, period: Period) -> Array | Probit:
        """Take in one time, `period`, and return the (count,) log incremental weights, or a `Probit`."""

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """Replace particle i by a descendant of particle `ancestors[i]`, or of itself if that is None.

        It returns a function that gives the law of the newest state, so that the law is computed only at the
        times when it is wanted.
        """


class ParticleFilter:
    """The weights, the resampling and the log-likelihood of a particle filter.

    Parameters
    ----------
    particles
        The population, which starts with equal weights.
    rng
        The source of randomness.
    resampling
        "systematic", "stratified" or "multinomial".
    ess_threshold
        The filter resamples when the effective sample size falls below this share of the particles. With None
        it resamples at every time that has an observed outcome.

    Attributes
    ----------
    log_likelihood
        The estimated log probability of the outcomes so far.
    """

    def __init__(
        self, particles: Particles, rng: np.random.Generator, resampling: str, ess_threshold: float | None
    ) -> None:
        self.particles, self.rng, self.log_likelihood = particles, rng, 0.0
        self._resample, self._threshold = SCHEMES[resampling], ess_threshold
        self._log_weights: Array | None = None  # scaled so that the weights average 1; None if all equal
        recycle_large_arrays()

    def step(self, period: Period) -> Step:
        """Filter one more time, `period`. The step's draws are equally weighted, resampled or not.

        It warns if the weights collapse onto a few particles, and raises `IntractableError` on overflow.
        """
        incremental = self.particles.weigh(period)
        predicted = self.particles.predicted if self._log_weights is None else None
        weights, increment = self._reweigh(incremental)
        total = self.log_likelihood = self.log_likelihood + increment
        size = effective_size(weights)
        warn_of_collapse(size, weights.size)
        if self._should_resample(size, weights.size, period):
            self._log_weights = None
            cloud = cache(self.particles.advance(self._resample(weights, self.rng)))
            law = self._law(cloud, weights, resampled=True)
            return Step(lambda: cloud().draw(self.rng), lambda: total, predicted, cloud, law)
        weighted = cache(self.particles.advance(None))

        def draw() -> Array:
            return gather(weighted().draw(self.rng), systematic(weights, self.rng))

        def resampled() -> Cloud:
            centres, root = weighted()
            return Cloud(gather(centres, systematic(weights, self.rng)), root)

        return Step(draw, lambda: total, predicted, resampled, self._law(weighted, weights, resampled=False))

    def _law(self, cloud: Callable[[], Cloud], weights: Array, resampled: bool) -> Callable[[], Weighted]:
        """The filter's law with the least noise: before resampling if possible, and before any last draw."""
        if self.particles.predicted is not None:
            return partial(Weighted, Cloud(self.particles.predicted), weights)
        mixture = self.particles.mixture
        return lambda: Weighted(mixture or cloud(), None if resampled else weights)

    def _reweigh(self, incremental: Array | Probit) -> tuple[Array, float]:
        """The weights up to a factor, and the log-likelihood's new term."""
        if isinstance(incremental, Probit):
            if self._threshold is None and self._log_weights is None:  # no logs come in, and none are kept
                weights, mean = probits(*incremental)
                if mean > _SMALLEST_MEAN:
                    return weights, math.log(mean)
            incremental = normal.log_cdfs(incremental.row @ incremental.states)
        log_weights = incremental if self._log_weights is None else incremental + self._log_weights
        peak = log_weights.max()
        if not math.isfinite(peak):
            raise IntractableError("the particles overflow; check that G is not explosive and the scale of F")
        weights = log_weights - peak
        np.exp(weights, out=weights)
        increment = peak + math.log(weights.sum() / weights.size)
        self._log_weights = log_weights - increment
        return weights, increment

    def _should_resample(self, size: float, particles: int, period: Period) -> bool:
        if self._threshold is None:
            return bool(period.signs.any())  # with nothing observed, resampling would only add noise
        return size < self._threshold * particles

    def run(self, model: Model, y: Array) -> Iterator[Step]:
        """Return an iterator that filters the (n, m) outcomes `y` of `model`, one time per item."""
        return map(self.step, periods(model, y))

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        return {"log_likelihood": self.log_likelihood, "log_weights": self._log_weights}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self.log_likelihood, self._log_weights = saved["log_likelihood"], saved["log_weights"]
