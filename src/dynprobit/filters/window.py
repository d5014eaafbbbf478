"""The Kalman algebra of a window, which is a run of a few consecutive times.

Given the Kalman mean a before the window, the window's latent variables and its last state are jointly
Gaussian. Their means are linear in a and their covariance does not depend on it, so the matrices are computed
once and serve every particle. Covariances are held as triangular roots, which rounding cannot make
indefinite. `Window.of` is one Kalman step in that form, and `Window.then` joins steps.

The latent variables' mean and covariance are μ_t and Σ_t in equation (18) of Fasano, Rebaudo, Durante and
Petrone (2021), that is, r and S of their Proposition 1 with the outcomes' signs applied.
"""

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
    """The joint law of a window's h latent variables and its last state, given the Kalman mean a before it.

    With independent standard normal vectors e (the innovations) and ξ,

        signed latent variables = rows @ a + root @ e
        last state              = transition @ a + gain @ e + state_root @ ξ

    A signed latent variable is z times its outcome's sign, and lies between `low` and `low + width`. For a
    binary outcome it is z × (2y − 1), which is positive. A missing outcome has none.
    """

    rows: Array  # (h, p)
    root: Array  # (h, h), lower triangular
    transition: Array  # (p, p)
    gain: Array  # (p, h)
    state_root: Array  # (p, p): a root of the Kalman covariance after the window
    low: Array  # (h,)
    width: Array  # (h,)

    @classmethod
    def of(cls, period: Period, start_root: Array) -> "Window":
        """Return the window of one time, `period`, from a covariance with the (p, p) root `start_root`."""
        (rows, noise), p = period.signed(), len(start_root)
        upper = np.zeros((len(rows) + p + 1, len(rows) + p))
        _triangulate(rows, noise, period.G @ start_root, period.W_root.copy(), upper)
        joint = upper[:-1].T
        root, gain, state_root = joint[:-p, :-p], joint[-p:, :-p], joint[-p:, -p:]
        return cls(rows @ period.G, root, period.G, gain, state_root, *period.bounds())

    def then(self, later: "Window") -> "Window":
        """Return this window followed by `later`, which must start from this one's `state_root`."""
        own = len(self.root)
        root = np.zeros((own + len(later.root),) * 2)
        root[:own, :own], root[own:, :own], root[own:, own:] = self.root, later.rows @ self.gain, later.root
        return Window(
            np.concatenate([self.rows, later.rows @ self.transition]),
            root,
            later.transition @ self.transition,
            np.concatenate([later.transition @ self.gain, later.gain], axis=1),
            later.state_root,
            np.concatenate([self.low, later.low]),
            np.concatenate([self.width, later.width]),
        )

    def kalman_means(self, means: Array, innovations: Array, ancestors: Array | None = None) -> Array:
        """Return the (p, count) Kalman means after the window.

        Parameters
        ----------
        means : (p, count) array
            The Kalman means before it.
        innovations : (at least h, count) array
            Draws of e. Only the first h rows are used, so they may be those of a longer window.
        ancestors : (count,) integer array or None
            The column of `means` that each draw belongs to. None pairs them in order.
        """
        return combine(self.transition, means, self.gain, innovations, ancestors)
