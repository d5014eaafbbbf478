"""The signed latent variables of a few outcomes, for each particle: N(mean, L Lᵀ) given all positive.

They are written mean + L e, with standard normal innovations e. For one or two of them the weight is
their exact probability, and they are drawn exactly, after resampling. For more, all but the last are
drawn first, each given the earlier ones, and the product of those conditional probabilities is the
weight: an unbiased estimate that matches this proposal.
"""

import math

import numpy as np

from dynprobit.numerics import bivariate, normal, streams
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.resampling import gather


def select(values: Array, ancestors: Array | None) -> Array:
    return values if ancestors is None else gather(values, ancestors)


class LatentBlock:
    def __init__(self, rows: Array, root: Array, states: Array, rng: np.random.Generator) -> None:
        """The means are rows @ states, and `root` is L."""
        self._size, self._rng = len(root), rng
        self._unit = root / root.diagonal()[:, None]
        self._centres = np.dot(rows / root.diagonal()[:, None], states)
        if self._size == 1:
            self.log_weights = normal.log_cdfs(self._centres[0])
        elif self._size == 2:
            self.log_weights = bivariate.log_cdfs(*self._pair(self._centres))
        else:
            self._innovations, self._factors = np.zeros((2, *self._centres.shape))
            for j in range(self._size - 1):
                self._innovations[j], self._factors[j] = self._draw(j, self._centres, self._innovations)
            if self._size:
                self._factors[-1] = normal.log_cdfs(
                    self._bound(self._size - 1, self._centres, self._innovations)
                )
            self.log_weights = self._factors.sum(axis=0)

    def _pair(self, centres: Array) -> tuple[Array, Array, float]:
        sd = math.hypot(1, self._unit[1, 0])
        return centres[0], centres[1] / sd, min(max(self._unit[1, 0] / sd, -1 + 1e-15), 1 - 1e-15)

    def _bound(self, j: int, centres: Array, innovations: Array) -> Array:
        return centres[j] + np.dot(self._unit[j, :j], innovations[:j]) if j else centres[0]

    def _draw(self, j: int, centres: Array, innovations: Array) -> tuple[Array, Array]:
        bound = self._bound(j, centres, innovations)
        draws, log_probability = normal.positive_draws(bound, streams.uniforms(self._rng, bound.size))
        draws -= bound
        return draws, log_probability

    def innovations(self, ancestors: Array | None, head: int) -> tuple[Array, Array | None]:
        """e for each chosen particle, and the log probability of the entries after the first `head`
        given those, exact or estimated as in the weight (None if there are no such entries)."""
        centres = select(self._centres, ancestors)
        if self._size == 0:
            return centres, None
        innovations = select(self._innovations, ancestors) if self._size > 2 else np.empty(centres.shape)
        if self._size == 2:
            first = bivariate.first_given_positive(*self._pair(centres), streams.new_key(self._rng))
            innovations[0] = first - centres[0]
        innovations[-1], last_factor = self._draw(self._size - 1, centres, innovations)
        if head >= self._size - 1:
            return innovations, last_factor if head < self._size else None
        tail = self.log_weights if head == 0 else self._factors[head:].sum(axis=0)
        return innovations, select(tail[None], ancestors)[0]
