"""Local Lagrange interpolation on a lattice of whole numbers."""

import math

import numpy as np

from dynprobit.jit.compiler import kernel, summing_kernel
from dynprobit.numerics.arrays import Array

ORDER = 12
REACH = ORDER // 2  # a point in [0, 1) uses the nodes 1 − REACH, …, REACH

_SCALES = np.array(
    [(-1) ** (ORDER - 1 - k) / math.factorial(k) / math.factorial(ORDER - 1 - k) for k in range(ORDER)]
)


@kernel
def fill_weights(fractions: Array, weights: Array, work: Array) -> None:
    """weights[k, i] is that of node k + 1 − REACH for the point fractions[i]."""
    for i in range(fractions.size):
        weights[0, i] = work[i] = 1.0
    for k in range(1, ORDER):
        for i in range(fractions.size):
            weights[k, i] = weights[k - 1, i] * (fractions[i] - (k - REACH))
    for k in range(ORDER - 1, -1, -1):
        for i in range(fractions.size):
            weights[k, i] *= work[i] * _SCALES[k]
            work[i] *= fractions[i] - (k + 1 - REACH)


def stencils(fractions: Array) -> Array:
    weights = np.empty((ORDER, fractions.size))
    fill_weights(fractions, weights, np.empty(fractions.size))
    return weights


@summing_kernel
def _interpolate_plane(values: Array, first: Array, second: Array) -> Array:
    block = 120
    out, work, fractions = np.empty(first.size), np.empty(block), np.zeros((2, block))
    weights, across = np.empty((2, ORDER, block)), np.empty(ORDER)
    for start in range(0, first.size, block):
        count = min(block, first.size - start)
        for i in range(count):
            fractions[0, i] = first[start + i] - np.floor(first[start + i])
            fractions[1, i] = second[start + i] - np.floor(second[start + i])
        fill_weights(fractions[0], weights[0], work)
        fill_weights(fractions[1], weights[1], work)
        for i in range(count):
            top, left = (
                np.uint64(int(first[start + i]) + 1 - REACH),
                np.uint64(int(second[start + i]) + 1 - REACH),
            )
            for k in range(ORDER):
                across[k] = weights[1, k, i]
            total = 0.0
            for j in range(ORDER):
                row = 0.0
                for k in range(ORDER):
                    row += across[k] * values[top + np.uint64(j), left + np.uint64(k)]
                total += weights[0, j, i] * row
            out[start + i] = total
    return out


def interpolate(values: Array, positions: Array) -> Array:
    """Values of a 1-D or 2-D table at positions (ndim, count), each at least REACH from its edges."""
    if values.ndim == 2:
        return _interpolate_plane(np.ascontiguousarray(values), positions[0], positions[1])
    cells = positions[0].astype(int)
    nodes = values[cells + np.arange(1 - REACH, REACH + 1)[:, None]]
    return (stencils(positions[0] - cells) * nodes).sum(axis=0)
