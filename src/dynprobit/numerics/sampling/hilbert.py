"""Ordering points along a Hilbert curve, so that neighbours in the order are neighbours in space.

Sequential quasi-Monte Carlo (Gerber and Chopin 2015) needs such an order to resample in several dimensions.
The points are mapped to the unit cube by Φ of their scaled principal components. The cube is cut into about
twice as many cells as there are points, and a counting sort orders the points by their cells' places on the
curve, which Skilling's (2004) transform gives.
"""

import math

import numpy as np
from scipy.linalg import lapack

from dynprobit.jit.compiler import kernel, summing_kernel
from dynprobit.numerics.algebra.linear import add_row
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.normal import cdf

_MAX_AXES = 4  # the widest ones; beyond that the cells would be too coarse on each


@kernel
def curve_positions(cells: Array, bits: int) -> Array:
    """Return each cell's place on the Hilbert curve, as a (count,) uint32 array.

    `cells` is an (axes, count) uint32 array of coordinates below 2**bits, and is overwritten.
    """
    axes, count = cells.shape
    first, keys = cells[0], np.zeros(count, np.uint32)
    for bit in range(bits - 1, 0, -1):
        low = np.uint32((1 << bit) - 1)
        for i in range(count):
            first[i] ^= low * ((first[i] >> bit) & 1)
        for axis in range(1, axes):
            own = cells[axis]
            for i in range(count):
                inverts = (own[i] >> bit) & 1
                swapped = (first[i] ^ own[i]) & low * (1 - inverts)
                first[i] ^= swapped | low * inverts
                own[i] ^= swapped
    for bit in range(bits - 1, -1, -1):
        for axis in range(axes):
            for i in range(count):
                keys[i] = (keys[i] << 1) | ((cells[axis, i] >> bit ^ keys[i]) & 1)  # undoes the Gray code
    return keys


@summing_kernel
def _centred(points: Array) -> Array:
    centred = np.empty(points.shape)
    for row in range(len(points)):
        total = 0.0
        for i in range(points.shape[1]):
            total += points[row, i]
        mean = total / points.shape[1]
        for i in range(points.shape[1]):
            centred[row, i] = points[row, i] - mean
    return centred


@kernel
def _order(centred: Array, axes: Array, squares: Array, bits: int) -> Array:
    """Sort by the scores on the `axes`, which are rows. The scores' sums of `squares` increase."""
    count = centred.shape[1]
    cells, scores = np.empty((len(axes), count), np.uint32), np.empty(count)
    for axis in range(len(axes)):
        add_row(scores, axes[-1 - axis], centred, 0, True)
        scale = math.sqrt(count / squares[-1 - axis]) / 1.3
        for i in range(count):
            cells[axis, i] = np.int32(cdf(scores[i] * scale) * ((1 << bits) - 0.001))
    keys, starts = curve_positions(cells, bits), np.zeros((1 << bits * len(axes)) + 1, np.uint32)
    for key in keys:
        starts[key + 1] += 1
    for cell in range(1, starts.size):
        starts[cell] += starts[cell - 1]
    order = np.empty(keys.size, np.uint32)
    for i in range(keys.size):
        order[starts[keys[i]]] = i
        starts[keys[i]] += 1
    return order


def hilbert_order(points: Array) -> Array:
    """Return the (count,) uint32 indices that sort (d, count) `points` along the curve, in linear time."""
    centred, count = _centred(points), points.shape[1]
    squares, axes, failed = lapack.dsyevd(np.dot(centred, centred.T), lower=True)  # `eigh`, less its overhead
    widest = squares[-_MAX_AXES:].tolist()
    kept = sum(square > 1e-4 * widest[-1] for square in widest)
    if failed or kept == 0:
        return np.arange(count, dtype=np.uint32)
    return _order(centred, axes.T[-kept:], squares[-kept:], max(round((math.log2(count) + 1) / kept), 1))
