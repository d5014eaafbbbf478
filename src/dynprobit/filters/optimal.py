"""The "optimal" auxiliary particle filter, whose particles are values of the state.

Unlike the bootstrap filter it looks at the new outcome before it moves a particle. It weights and resamples
first, and then draws the new state from its exact conditional law, a unified skew-normal:

    weight = p(y_t | θ_{t−1}),        equation (15)
    θ_t ~ p(θ_t | θ_{t−1}, y_t),      equation (14)

Among proposals for θ_t given θ_{t−1}, this one gives the weights the least variance, hence the name. The
source is Corollary 4 and Algorithm 2 of Fasano, Rebaudo, Durante and Petrone (2021).
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dynprobit.filters.cloud import Cloud
from dynprobit.filters.latent import Latents
from dynprobit.filters.particle import ParticleFilter
from dynprobit.filters.run import Step, prior_draws
from dynprobit.filters.window import Window
from dynprobit.model.model import Model, Period
from dynprobit.numerics.arrays import Array


class Optimal:
    """The optimal filter's `Particles`, which start at the (p, count) `states`."""

    predicted: Array | None = None
    mixture: Cloud | None = None

    def __init__(self, states: Array, rng: np.random.Generator) -> None:
        self._states, self._rng, self._latents = states, rng, Latents(rng)

    def weigh(self, period: Period) -> Array:
        """Return the (count,) log probabilities of the outcomes of `period`, by equation (15)."""
        window = self._window = Window.of(period, np.zeros_like(period.G))
        return self._latents.weigh(window.rows, window.root, self._states, window.low, window.width)

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """Draw from equation (14) for each of `ancestors`: the latent variables, and then the state."""
        innovations = self._latents.innovations(ancestors)
        means = self._window.kalman_means(self._states, innovations, ancestors)
        self.mixture = Cloud(means, self._window.state_root)
        states = self._states = self.mixture.draw(self._rng)
        return lambda: Cloud(states)

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        return {"states": self._states}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._states = saved["states"]


def optimal_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    """Run the optimal auxiliary filter.

    `resampling` and `ess_threshold` are those of `ParticleFilter`. `dynprobit.filters.run` describes the
    other arguments and the result.
    """
    particles = Optimal(prior_draws(model, draws, rng), rng)
    return ParticleFilter(particles, rng, resampling, ess_threshold).run(model, y)
