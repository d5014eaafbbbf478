"""Small matrices applied to many particles, in one pass. BLAS takes three times as long on these shapes."""

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import inline, kernel

_BLOCK = 1024


@inline
def _add_row(out: Array, factors: Array, values: Array, start: int) -> None:
    for k in range(factors.size):
        factor, row = factors[k], values[k, start:]
        for i in range(out.size):
            out[i] += factor * row[i]


@kernel
def _combine(A: Array, x: Array, B: Array, z: Array) -> Array:
    out = np.empty((len(A), x.shape[1]))
    for start in range(0, x.shape[1], _BLOCK):
        for row in range(len(A)):
            block = out[row, start : start + _BLOCK]
            block[:] = 0.0
            _add_row(block, A[row], x, start)
            _add_row(block, B[row], z, start)
    return out


def combine(A: Array, x: Array, B: Array, z: Array) -> Array:
    """A @ x + B @ z. Rows of z beyond B's columns are ignored."""
    return _combine(A.copy(), np.ascontiguousarray(x), B.copy(), np.ascontiguousarray(z))
