"""A cheap stand-in for `Latents`: each latent variable is drawn given the earlier ones alone.

The product of those conditional probabilities is the weight. The filter stays consistent, but it is not
Algorithm 3: the weights' noise grows with the window, and soon undoes the gain of looking ahead.
"""

import numpy as np

from dynprobit.filters.latent import positive_innovations, select, standardise
from dynprobit.numerics.arrays import Array


class SequentialLatents:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        # The denominator is the estimate that a particle was last weighed with; a fresh one would bias it.
        self._carried: Array | float = 0.0

    def weigh(self, rows: Array, root: Array, states: Array, given: int = 0) -> Array:
        centres, unit = standardise(rows, root, states)
        self._e, self._factors = np.zeros((2, *centres.shape))
        for j in range(len(unit)):
            bounds = centres[j] + np.dot(unit[j, :j], self._e[:j])
            self._e[j], self._factors[j] = positive_innovations(bounds, self._rng)
        return self._factors.sum(axis=0) - self._carried

    def innovations(self, ancestors: Array | None, leaving: int = 0) -> Array:
        self._carried = select(self._factors[leaving:].sum(axis=0, keepdims=True), ancestors)[0]
        return select(self._e, ancestors)
