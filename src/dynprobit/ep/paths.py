"""Exact draws of whole paths from a `SitePosterior`.

This is forward filtering and backward sampling (Carter and Kohn 1994; Frühwirth-Schnatter 1994) with time
reversed: information is gathered backwards, and the path is drawn forwards. Let h_t and J_t be the
information in the sites from time t onwards, W = R Rᵀ, and C_t C_tᵀ = R (I + Rᵀ J_t R)⁻¹ Rᵀ. Then

    θ_t = A_t θ_{t−1} + C_t (C_tᵀ h_t + ξ_t),    A_t = (I − C_t C_tᵀ J_t) G,

with standard normal ξ_t. The path starts at θ_0 = a0, and the first step's W includes the variance of θ_0. No
covariance is inverted, so W may be singular.
"""

from collections.abc import Callable

import numpy as np

from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.sketch import Sketch

_BLOCK = 250_000  # numbers at a time, to stay in the processor's cache


@inline
def _add_multiple(target: Array, t: int, i: int, factor: float, source: Array, s: int, k: int) -> None:
    for r in range(target.shape[2]):
        target[t, i, r] += factor * source[s, k, r]


@kernel
def _fill_paths(rows: Array, A: Array, C: Array, a0: Array, shifts: Array, noise: Array) -> Array:
    """Gather h_t = Σ f m + A_{t+1}ᵀ h_{t+1} backwards, and then build the paths. `noise` is overwritten."""
    n, m, q = rows.shape
    h: Array = np.zeros(noise.shape)
    for t in range(n - 1, -1, -1):
        for i in range(q):
            for j in range(m):
                _add_multiple(h, t, i, rows[t, j, i], shifts, t, j)
            for k in range(q):
                if t < n - 1:
                    _add_multiple(h, t, i, A[t + 1, k, i], h, t + 1, k)
            for k in range(q):
                _add_multiple(noise, t, k, C[t, i, k], h, t, i)
    paths: Array = h
    for t in range(n):
        for i in range(q):
            start = 0.0
            for k in range(q if t == 0 else 0):
                start += A[0, i, k] * a0[k]
            for r in range(paths.shape[2]):
                paths[t, i, r] = start
            for k in range(q):
                _add_multiple(paths, t, i, C[t, i, k], noise, t, k)
                if t > 0:
                    _add_multiple(paths, t, i, A[t, i, k], paths, t - 1, k)
    return paths


class PathSampler:
    """Draws paths for the precisions of `posterior`'s sites, with any shifts.

    Attributes
    ----------
    A, C : (n, q, q) arrays
        The matrices of the module's recursion. They do not depend on the shifts.
    """

    def __init__(self, posterior: SitePosterior) -> None:
        self.system = system = posterior.system
        _, J = posterior.information()
        roots = np.broadcast_to(system.W_root, J.shape).copy()
        roots[0] = covariance_root(posterior.predictions()[1][0])
        factors = np.linalg.cholesky(np.eye(system.a0.size) + roots.mT @ J @ roots)
        self.C = np.linalg.solve(factors, roots.mT).mT.copy()
        self.A = system.G - self.C @ (self.C.mT @ J) @ system.G

    def given(self, shifts: Array, rng: np.random.Generator) -> Array:
        """Return (n, q, count) paths drawn with `rng`, one for each set of the (n, m, count) `shifts`."""
        noise = streams.normals(rng, *self.C.shape[:2], shifts.shape[2])
        return _fill_paths(self.system.rows, self.A, self.C, self.system.a0, shifts, noise)

    def sample(self, p: int, size: int, shifts: Callable[[int], Array], rng: np.random.Generator) -> Array:
        """Return (n, size, p) paths, drawn in blocks.

        Parameters
        ----------
        p
            How many leading entries of the state to keep.
        size
            The number of paths.
        shifts
            `shifts(count)` gives the next paths' shifts: (observed sites, count), or one column for all.
        rng
            The source of randomness.
        """
        n, m, q = self.system.rows.shape
        check_memory(n * size * p, "draws")
        paths, block = np.empty((n, p, size)), max(_BLOCK // (n * q), 32)
        for start in range(0, size, block):
            full = np.zeros((n, m, min(block, size - start)))
            full[self.system.observed] = shifts(full.shape[2])
            paths[:, :, start : start + block] = self.given(full, rng)[:, :p]
        return paths.mT


def draw_paths(posterior: SitePosterior, p: int, size: int, rng: np.random.Generator) -> Array:
    """Return (n, size, p) independent paths of the first `p` states from `posterior`, drawn with `rng`."""
    shifts = posterior.observed_sites().shift[:, None]
    return PathSampler(posterior).sample(p, size, lambda _: shifts, rng)


def sketch_of(paths: Array) -> Sketch:
    """Return the moments and quantiles, at each time, of (n, draws, p) `paths`."""
    sketch = Sketch(len(paths), paths.shape[2])
    for t, draws in enumerate(paths):
        sketch.record(t, draws.T)
    return sketch
