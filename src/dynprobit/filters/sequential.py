"""A cheap stand-in for `Latents`, which draws each latent variable given the earlier ones alone.

Each signed latent variable is a normal truncated to its interval, and the product of those truncations'
probabilities is an unbiased estimate of the orthant probability (the Geweke-Hajivassiliou-Keane simulator).
The weight is that estimate for the window, divided by the last step's estimate for the part that is still in
it. The lookahead filter stays consistent, but it is not Algorithm 3 of Fasano, Rebaudo, Durante and Petrone
(2021): the weights' noise grows with the window, and soon undoes the gain of looking ahead.
"""

import numpy as np

from dynprobit.filters.latent import Box, restricted_innovations, select
from dynprobit.numerics.arrays import Array


class SequentialLatents:
    """Weights and draws with the interface of `Latents`. The draws are made while weighing."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        # The denominator is the estimate that a particle was last weighed with; a fresh one would bias it.
        self.carried: Array | float = 0.0

    def weigh(
        self, rows: Array, root: Array, states: Array, low: Array, width: Array, given: int = 0
    ) -> Array:
        """Draw the innovations, and return their (count,) log weights.

        The arguments are those of `Latents.weigh`. `given` is not needed, as the denominator is carried over.
        """
        centres, unit, widths = Box.of(rows, root, states, low, width)
        self._e, self._factors = np.zeros((2, *centres.shape))
        for j in range(len(unit)):
            bounds = centres[j] + np.dot(unit[j, :j], self._e[:j])
            self._e[j], self._factors[j] = restricted_innovations(bounds, widths[j], self._rng)
            if width[j] == 0:  # a density, in the variable's own units
                self._factors[j] -= np.log(root[j, j])
        return self._factors.sum(axis=0) - self.carried

    def innovations(self, ancestors: Array | None, leaving: int = 0) -> Array:
        """Return the (h, count) innovations that `weigh` drew for `ancestors`.

        The variables after the first `leaving` stay in the window, and give the next weight's denominator.
        """
        self.carried = select(self._factors[leaving:].sum(axis=0, keepdims=True), ancestors)[0]
        return select(self._e, ancestors)
