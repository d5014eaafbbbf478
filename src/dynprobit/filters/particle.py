"""The loop that all particle filters share: weigh, resample, advance."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud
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
    """The weights Φ(row @ states)."""

    row: Array
    states: Array


class Particles(Protocol):
    """A population, and the two moves that define a particle filter."""

    predicted: Array | None

    def weigh(self, period: Period) -> Array | Probit:
        """Take in one time, and return the incremental weights: their logs, or a `Probit`."""

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """Continue from these ancestors (None: each from itself). Returns a way to get the state's law."""


class ParticleFilter:
    """Resamples at every step, or only when the ESS falls below `ess_threshold` times the particles."""

    def __init__(
        self, particles: Particles, rng: np.random.Generator, resampling: str, ess_threshold: float | None
    ) -> None:
        self.particles, self.rng, self.log_likelihood = particles, rng, 0.0
        self._resample, self._threshold = SCHEMES[resampling], ess_threshold
        self._log_weights: Array | None = None  # scaled so that the weights average 1; None if all equal
        recycle_large_arrays()

    def step(self, period: Period) -> Step:
        incremental = self.particles.weigh(period)
        predicted = self.particles.predicted if self._log_weights is None else None
        weights, increment = self._reweigh(incremental)
        total = self.log_likelihood = self.log_likelihood + increment
        size = effective_size(weights)
        warn_of_collapse(size, weights.size)
        if self._should_resample(size, weights.size, period):
            self._log_weights = None
            cloud = self.particles.advance(self._resample(weights, self.rng))
            return Step(lambda: cloud().draw(self.rng), lambda: total, predicted, cloud)
        weighted = self.particles.advance(None)

        def draw() -> Array:
            return gather(weighted().draw(self.rng), systematic(weights, self.rng))

        def resampled() -> Cloud:
            centres, root = weighted()
            return Cloud(gather(centres, systematic(weights, self.rng)), root)

        return Step(draw, lambda: total, predicted, resampled)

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
        return map(self.step, periods(model, y))
