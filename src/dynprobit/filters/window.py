"""The Kalman algebra of a few consecutive times, in square-root form. It is the same for every particle."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dynprobit.model import Period
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.linear import combine


@cache
def _triangle(size: int) -> Array:
    return np.tri(size)


def _triangulate(factor: Array) -> Array:
    """`lower_root` in place, without the wrappers that take longer than a small QR."""
    lower = lapack.dgeqrf(factor.T, overwrite_a=True)[0].T[:, : len(factor)]
    return lower * np.copysign(_triangle(len(factor)), lower.diagonal())


class Window(NamedTuple):
    """Given the Kalman mean a before the window, with e and ξ standard normal:

    the signed latent variables are rows @ a + root @ e (r and S of Proposition 1), and
    the window's last state is transition @ a + gain @ e + state_root @ ξ.
    """

    rows: Array
    root: Array
    transition: Array
    gain: Array
    state_root: Array

    @classmethod
    def of(cls, period: Period, start_root: Array) -> "Window":
        """One time, from a state whose covariance has this root."""
        (rows, noise), (m, p) = period.signed(), period.F.shape
        seen, moves = len(rows), np.count_nonzero(period.W_root) > 0
        factor = np.zeros((seen + p, p + p * moves + m))
        factor[seen:, :p] = period.G @ start_root
        if moves:
            factor[seen:, p:-m] = period.W_root
        factor[:seen] = rows @ factor[seen:]
        factor[:seen, -m:] = noise
        joint = _triangulate(factor)
        return cls(rows @ period.G, joint[:-p, :-p], period.G, joint[-p:, :-p], joint[-p:, -p:])

    def then(self, later: "Window") -> "Window":
        """Joined to the window that starts from this one's `state_root`."""
        own = len(self.root)
        root = np.zeros((own + len(later.root),) * 2)
        root[:own, :own], root[own:, :own], root[own:, own:] = self.root, later.rows @ self.gain, later.root
        return Window(
            np.concatenate([self.rows, later.rows @ self.transition]),
            root,
            later.transition @ self.transition,
            np.concatenate([later.transition @ self.gain, later.gain], axis=1),
            later.state_root,
        )

    def kalman_means(self, means: Array, innovations: Array) -> Array:
        return combine(self.transition, means, self.gain, innovations)
