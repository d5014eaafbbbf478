"""Values of a table between its entries, from the Lagrange polynomial through the nearest 12 on each axis.

The table's nodes are the whole numbers. The weights that a point gives to its nodes are its stencil.
"""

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
def _fill_weights(fractions: Array, weights: Array, work: Array) -> None:
    """Set weights[k, i] to the weight of node k + 1 − REACH for the point fractions[i]."""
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
    """Return the (ORDER, count) weights of the nodes 1 − REACH, …, REACH for (count,) `fractions` in [0, 1).

    Each column sums to 1.
    """
    weights = np.empty((ORDER, fractions.size))
    _fill_weights(fractions, weights, np.empty(fractions.size))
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
        _fill_weights(fractions[0], weights[0], work)
        _fill_weights(fractions[1], weights[1], work)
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
    """Interpolate a table of one or two dimensions.

    Parameters
    ----------
    values
        The table.
    positions : (ndim, count) array
        Fractional indices. Each must be at least `REACH` from the table's edges, which is not checked.

    Returns
    -------
    (count,) array
        The values at those positions.
    """
    if values.ndim == 2:
        return _interpolate_plane(np.ascontiguousarray(values), positions[0], positions[1])
    cells = positions[0].astype(int)
    nodes = values[cells + np.arange(1 - REACH, REACH + 1)[:, None]]
    return (stencils(positions[0] - cells) * nodes).sum(axis=0)
