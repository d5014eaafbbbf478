"""The loop that all particle filters share: weigh, resample, advance."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.filters.run import Step
from dynprobit.model import Model, Period, periods
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.resampling import SCHEMES, effective_size, gather, systematic, warn_of_collapse


class Particles(Protocol):
    """A population, and the two moves that define a particle filter."""

    predicted: Array | None

    def weigh(self, period: Period) -> Array:
        """Take in one time, and return the logs of the incremental weights."""

    def advance(self, ancestors: Array | None) -> Callable[[], Array]:
        """Continue from these ancestors (None: each from itself). Returns a way to draw the states."""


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
        log_weights = self.particles.weigh(period)
        if self._log_weights is not None:
            log_weights = log_weights + self._log_weights
        peak = log_weights.max()
        if not math.isfinite(peak):
            raise IntractableError("the particles overflow; check that G is not explosive and the scale of F")
        weights = log_weights - peak
        np.exp(weights, out=weights)
        increment = peak + math.log(weights.mean())
        total = self.log_likelihood = self.log_likelihood + increment
        predicted = self.particles.predicted if self._log_weights is None else None
        size = effective_size(weights)
        warn_of_collapse(size, weights.size)
        if self._should_resample(size, weights.size, period):
            self._log_weights = None
            return Step(self.particles.advance(self._resample(weights, self.rng)), lambda: total, predicted)
        self._log_weights = log_weights - increment
        weighted = self.particles.advance(None)
        return Step(lambda: gather(weighted(), systematic(weights, self.rng)), lambda: total, predicted)

    def _should_resample(self, size: float, particles: int, period: Period) -> bool:
        if self._threshold is None:
            return bool(period.signs.any())  # with nothing observed, resampling would only add noise
        return size < self._threshold * particles

    def run(self, model: Model, y: Array) -> Iterator[Step]:
        return map(self.step, periods(model, y))
