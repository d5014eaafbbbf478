"""The Kalman algebra of a few consecutive times, in square-root form. It is the same for every particle."""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import lean_kernel
from dynprobit.model.model import Period
from dynprobit.numerics.algebra.linear import combine
from dynprobit.numerics.arrays import Array


@lean_kernel
def _triangulate(rows: Array, noise: Array, moved: Array, W_root: Array, upper: Array) -> None:
    """Rotate the columns of [noise, rows @ moved, rows @ W_root; 0, moved, W_root] into a triangle.

    `upper` starts at zero, and its last row is for work. Zeros cost nothing, so when `moved` is itself
    triangular, as under a diagonal G, taking its columns from the last needs only p² operations.
    """
    (seen, p), m = rows.shape, noise.shape[1]
    size = seen + p
    for source in range(m + 2 * p):
        for i in range(seen):
            upper[size, i] = noise[i, source] if source < m else 0.0
        for k in range(p if source >= m else 0):
            value = moved[k, m + p - 1 - source] if source < m + p else W_root[k, source - m - p]
            upper[size, seen + k] = value
            for i in range(seen):
                upper[size, i] += rows[i, k] * value
        for j in range(size):
            if upper[size, j] == 0:
                continue
            length = math.hypot(upper[j, j], upper[size, j])
            cosine, sine = upper[j, j] / length, upper[size, j] / length
            upper[j, j], upper[size, j] = length, 0.0
            for k in range(j + 1, size):
                held, new = upper[j, k], upper[size, k]
                upper[j, k], upper[size, k] = cosine * held + sine * new, cosine * new - sine * held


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
        (rows, noise), p = period.signed(), len(start_root)
        upper = np.zeros((len(rows) + p + 1, len(rows) + p))
        _triangulate(rows, noise, period.G @ start_root, period.W_root.copy(), upper)
        joint = upper[:-1].T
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

    def kalman_means(self, means: Array, innovations: Array, ancestors: Array | None = None) -> Array:
        return combine(self.transition, means, self.gain, innovations, ancestors)
