"""Small or sparse matrices applied to many particles, which are the columns of a (p, count) array.

BLAS is tuned for large matrices. These loops skip zero entries and write each block of the result while it
is in the cache. With two states, `combine` is 4 to 5 times as fast as NumPy's two BLAS products for diagonal
matrices, and about 3 times for full ones. Larger dense matrices still go to BLAS.
"""

import numpy as np

from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array

_BLOCK = 2048
_FEW_TERMS = 6  # for each row; with more, BLAS wins
_NO_ANCESTORS = np.empty(0, np.uint32)


@inline
def add_row(out: Array, factors: Array, values: Array, start: int, fresh: bool) -> None:
    """Add factors @ values[:, start : start + out.size] to the vector `out`, or overwrite it if `fresh`.

    `factors` is (k,) and `values` is (at least k, count).
    """
    for k in range(factors.size):
        factor = factors[k]
        if factor == 0:
            continue
        row = values[k, start:]
        if fresh:
            for i in range(out.size):
                out[i] = factor * row[i]
        else:
            for i in range(out.size):
                out[i] += factor * row[i]
        fresh = False
    if fresh:
        for i in range(out.size):
            out[i] = 0.0


@kernel
def _combine(A: Array, x: Array, B: Array, z: Array, ancestors: Array) -> Array:
    """The compiled path of `combine`. If there are `ancestors`, A must be diagonal."""
    out = np.empty((len(A), z.shape[1]))
    for start in range(0, z.shape[1], _BLOCK):
        chosen = ancestors[start : start + _BLOCK]
        for row in range(len(A)):
            block = out[row, start : start + _BLOCK]
            if ancestors.size:
                factor = A[row, row]
                for i in range(chosen.size):
                    block[i] = factor * x[row, chosen[i]]
            else:
                add_row(block, A[row], x, start, True)
            add_row(block, B[row], z, start, False)
    return out


@kernel
def gather(particles: Array, ancestors: Array) -> Array:
    """Return particles[:, ancestors]. With two states this is 2 to 2.5 times as fast as NumPy's `take`."""
    chosen = np.empty((particles.shape[0], ancestors.size))
    for row in range(particles.shape[0]):
        for i in range(ancestors.size):
            chosen[row, i] = particles[row, ancestors[i]]
    return chosen


def is_diagonal(matrix: Array) -> bool:
    """Whether every entry of `matrix` off its diagonal is zero."""
    return bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))


def _is_dense(matrix: Array) -> bool:
    return min(matrix.shape) > _FEW_TERMS and int(np.count_nonzero(matrix)) > _FEW_TERMS * len(matrix)


def combine(A: Array, x: Array, B: Array, z: Array, ancestors: Array | None = None) -> Array:
    """Return A @ x + B @ z, such as the particles after one step of the state equation.

    Parameters
    ----------
    A : (r, p) array
        The matrix that acts on the particles.
    x : (p, particles) array
        The particles.
    B : (r, k) array
        The matrix that acts on the noise.
    z : (at least k, count) array
        The noise. Rows beyond the first k are ignored.
    ancestors : (count,) uint32 array, optional
        If given, x[:, ancestors] stands for x, so that resampling needs no pass of its own.

    Returns
    -------
    (r, count) array
    """
    if ancestors is not None and (not is_diagonal(A) or _is_dense(B)):
        x, ancestors = gather(x, ancestors), None
    if ancestors is None and (_is_dense(A) or _is_dense(B)):
        with np.errstate(over="ignore", invalid="ignore"):
            out = np.dot(A, x)
            out += np.dot(B, z[: B.shape[1]])
        return out
    chosen = _NO_ANCESTORS if ancestors is None else ancestors
    return _combine(A.copy(), np.ascontiguousarray(x), B.copy(), np.ascontiguousarray(z), chosen)


def apply(A: Array, x: Array) -> Array:
    """Return A @ x, for a small (r, p) matrix `A` and (p, count) particles `x`."""
    return combine(A, x, A[:, :0], x)
