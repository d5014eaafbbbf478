"""Small or sparse matrices applied to many particles, in one pass. BLAS is slower on these shapes."""

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import inline, kernel

_BLOCK = 2048
_FEW_TERMS = 6  # for each row; with more, BLAS wins


@inline
def add_row(out: Array, factors: Array, values: Array, start: int, fresh: bool) -> None:
    """Add factors @ values, from the column `start` on, to `out`; or to zeros if it is `fresh`."""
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
def _combine(A: Array, x: Array, B: Array, z: Array) -> Array:
    out = np.empty((len(A), x.shape[1]))
    for start in range(0, x.shape[1], _BLOCK):
        for row in range(len(A)):
            block = out[row, start : start + _BLOCK]
            add_row(block, A[row], x, start, True)
            add_row(block, B[row], z, start, False)
    return out


def is_dense(matrix: Array) -> bool:
    return min(matrix.shape) > _FEW_TERMS and int(np.count_nonzero(matrix)) > _FEW_TERMS * len(matrix)


def combine(A: Array, x: Array, B: Array, z: Array) -> Array:
    """A @ x + B @ z. Rows of z beyond B's columns are ignored."""
    if is_dense(A) or is_dense(B):
        with np.errstate(over="ignore", invalid="ignore"):
            out = np.dot(A, x)
            out += np.dot(B, z[: B.shape[1]])
        return out
    return _combine(A.copy(), np.ascontiguousarray(x), B.copy(), np.ascontiguousarray(z))


def apply(A: Array, x: Array) -> Array:
    """A @ x."""
    return combine(A, x, A[:, :0], x)
