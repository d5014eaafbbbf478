"""The optimal auxiliary filter: Corollary 4 and Algorithm 2 of Fasano et al. (2021)."""

from collections.abc import Callable, Iterator

import numpy as np

from dynprobit.filters.cloud import Cloud
from dynprobit.filters.latent import Latents
from dynprobit.filters.particle import ParticleFilter
from dynprobit.filters.run import Step, prior_draws
from dynprobit.filters.window import Window
from dynprobit.model.model import Model, Period
from dynprobit.numerics.arrays import Array


class Optimal:
    predicted: Array | None = None

    def __init__(self, states: Array, rng: np.random.Generator) -> None:
        self._states, self._rng, self._latents = states, rng, Latents(rng)

    def weigh(self, period: Period) -> Array:
        """Equation (15)."""
        self._window = Window.of(period, np.zeros_like(period.G))
        return self._latents.weigh(self._window.rows, self._window.root, self._states)

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """A draw from the SUN (14), by its additive form."""
        innovations = self._latents.innovations(ancestors)
        means = self._window.kalman_means(self._states, innovations, ancestors)
        states = self._states = Cloud(means, self._window.state_root).draw(self._rng)
        return lambda: Cloud(states)


def optimal_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    particles = Optimal(prior_draws(model, draws, rng), rng)
    return ParticleFilter(particles, rng, resampling, ess_threshold).run(model, y)
