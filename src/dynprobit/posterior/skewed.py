"""Marginal laws that are a Gaussian's, bent into another shape."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.log_density import SCORES
from dynprobit.posterior.marginals import GaussianMarginals


class SkewedMarginals:
    """The law of each state at each time, held by its quantiles.

    Parameters
    ----------
    gaussian
        The laws that were corrected. They also give the dependence of draws.
    laws : (n, p, 2 + scores) array
        Each mean, sd and the quantiles at `SCORES`, standardised by the Gaussian's mean and sd.
    error : (n, p) array
        An estimate of each law's Wasserstein error, in sds.
    """

    def __init__(self, gaussian: GaussianMarginals, laws: Array, error: Array) -> None:
        self._gaussian, self._table, self.error = gaussian, laws[..., 2:], error
        self.mean, self.sd = gaussian.mean + gaussian.sd * laws[..., 0], gaussian.sd * laws[..., 1]

    @cached_property
    def _curves(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        return PchipInterpolator(SCORES, self._table, axis=2)

    def quantile(self, q: float) -> Array:
        """The (n, p) quantiles at the level `q`. Past the table, the tails go on as a Gaussian's."""
        score = special.ndtri(q)
        inside = np.clip(score, SCORES[0], SCORES[-1])
        standard = self._curves(inside) + (score - inside) * self._curves(inside, 1)
        return self._gaussian.mean + self._gaussian.sd * standard

    def bent(self, t: int, draws: Array) -> Array:
        """Move the Gaussian's (p, count) `draws` of time `t` to the same quantiles of these laws."""
        mean, sd = self._gaussian.mean[t, :, None], self._gaussian.sd[t, :, None]
        scores = (draws - mean) / np.where(sd > 0, sd, 1.0)
        return mean + sd * [
            np.interp(own, SCORES, row) for own, row in zip(scores, self._table[t], strict=True)
        ]

    def sample(self, t: int, size: int, rng: np.random.Generator) -> Array:
        """Draw the state at time `t`, counted from 0, as a (p, size) array."""
        return self.bent(t, self._gaussian.sample(t, size, rng))
