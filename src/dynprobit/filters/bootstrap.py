"""The bootstrap filter (Gordon, Salmond and Smith 1993), whose particles are values of the state.

At each time every particle moves by the state equation, without regard to the new outcome. It is then
weighted by that outcome's likelihood, and the particles are resampled:

    θ_t ~ N(G θ_{t−1}, W),    weight = p(y_t | θ_t).

These are equations (2) and (1) of Fasano, Rebaudo, Durante and Petrone (2021).
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dynprobit.filters.cloud import Cloud
from dynprobit.filters.latent import Latents, select
from dynprobit.filters.particle import ParticleFilter, Probit
from dynprobit.filters.run import Step, prior_draws, propagate
from dynprobit.model.model import Model, Period
from dynprobit.numerics.algebra.linear import apply, is_diagonal
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.sampling import ziggurat


class Bootstrap:
    """The bootstrap filter's `Particles`, which start at the (p, count) `states`."""

    def __init__(self, states: Array, rng: np.random.Generator) -> None:
        self._states, self._rng = states, rng
        self.predicted: Array | None = None
        self.mixture: Cloud | None = None

    def _propose(self, period: Period) -> Array:
        if np.count_nonzero(period.W_root) == 0:
            return apply(period.G, self._states)
        if is_diagonal(period.G) and is_diagonal(period.W_root):
            # This is no faster than `propagate`, but it determines which draws a seed gives.
            return ziggurat.walk(self._states, period.G.diagonal(), period.W_root.diagonal(), self._rng)
        return propagate(self._states, period, self._rng)

    def weigh(self, period: Period) -> Array | Probit:
        """Move the particles to the time of `period`, and return the likelihood of its outcomes for each."""
        self._states = self.predicted = self._propose(period)
        (rows, noise), (low, width) = period.signed(), period.bounds()
        if len(rows) == 1 and low[0] == 0 and width[0] == math.inf:
            return Probit(rows[0] / math.hypot(*noise[0]), self._states)
        return Latents(self._rng).weigh(rows, lower_root(noise), self._states, low, width)

    def advance(self, ancestors: Array | None) -> Callable[[], Cloud]:
        """Keep the particles that `ancestors` picks; see `Particles.advance`."""
        states = self._states = select(self._states, ancestors)
        return lambda: Cloud(states)

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        return {"states": self._states}

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._states = saved["states"]


def bootstrap_filter(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    resampling: str = "systematic",
    ess_threshold: float | None = None,
) -> Iterator[Step]:
    """Run the bootstrap filter.

    `resampling` and `ess_threshold` are those of `ParticleFilter`. `dynprobit.filters.run` describes the
    other arguments and the result.
    """
    particles = Bootstrap(prior_draws(model, draws, rng), rng)
    return ParticleFilter(particles, rng, resampling, ess_threshold).run(model, y)
