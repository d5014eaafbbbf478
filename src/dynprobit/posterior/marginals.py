"""The forms in which a method holds the law of each state at each time.

The Gaussian form is here. Others are beside what makes them: `exact.marginal` for the grid, and
`numerics.summaries` for summaries of draws.
"""

from contextlib import suppress
from typing import Any, Protocol

import numpy as np
from scipy import special

from dynprobit.errors import InputError
from dynprobit.numerics.algebra.stacks import unpack
from dynprobit.numerics.arrays import Array, covariance_root


class Marginals(Protocol):
    """The law of each state at each time, in any form. `mean` and `sd` are (n, p)."""

    mean: Array
    sd: Array

    def quantile(self, q: float) -> Array:
        """The (n, p) quantiles at the level `q`."""


class GaussianMarginals:
    """A Gaussian law of the state at each time.

    Parameters
    ----------
    mean : (n, p) array
        The means.
    cov : (n, p, p) or (n, 1, p) array
        The covariances, or only their diagonals if the states are independent.
    """

    def __init__(self, mean: Array, cov: Array) -> None:
        self.mean, self.cov = mean, cov
        self._is_diagonal = cov.shape[1] == 1
        variance = np.maximum(cov[:, 0] if self._is_diagonal else cov.diagonal(0, 1, 2), 0.0)
        self.sd = np.sqrt(variance, out=variance)

    def cov_at(self, t: int) -> Array:
        """The (p, p) covariance at time `t`, counted from 0."""
        return unpack(self.cov[t])

    def variance_along(self, rows: Array, times: Array | slice = slice(None)) -> Array:
        """The variance of the state's product with each of the `rows`, (times, ..., p), as (times, ...)."""
        if self._is_diagonal:
            return np.einsum("t...i,ti,t...i->t...", rows, self.cov[times, 0], rows)
        return np.einsum("t...i,tij,t...j->t...", rows, self.cov[times], rows)

    def quantile(self, q: float) -> Array:
        """The (n, p) quantiles at the level `q`."""
        return self.mean + self.sd * special.ndtri(q)

    def sample(self, t: int, size: int, rng: np.random.Generator) -> Array:
        """Draw the state at time `t`, counted from 0, as a (p, size) array."""
        noise = rng.standard_normal((self.mean.shape[1], size))
        if self._is_diagonal:
            return self.mean[t, :, None] + self.sd[t, :, None] * noise
        return self.mean[t, :, None] + covariance_root(self.cov[t]) @ noise


def as_levels(q: Any) -> Array:
    """Return the user's levels `q`, one or an array, or raise `InputError` unless each is between 0 and 1."""
    with suppress(TypeError, ValueError):
        if (
            (levels := np.asarray(q)).dtype.kind in "fO"
            and levels.size
            and ((levels > 0) & (levels < 1)).all()
        ):
            return levels.astype(float)
    raise InputError(f"q must be a number, or an array of numbers, strictly between 0 and 1, not {q!r}")
