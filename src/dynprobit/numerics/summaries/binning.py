"""Linear binning of draws."""

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array


@kernel
def spread(values: Array, low: Array, step: Array, points: int) -> tuple[Array, Array]:
    """Share each draw between its two nearest grid points, row by row.

    Returns the masses, and the mean distance by which draws were moved in from outside the grid.
    """
    rows, count = values.shape
    masses, outside = np.empty((rows, points)), np.empty(rows)
    for row in range(rows):
        sums, start, scale, moved = np.zeros(points + 1), low[row], 1 / step[row], 0.0
        for i in range(count):
            position = (values[row, i] - start) * scale
            inside = min(max(0.0, position), points - 1.0)
            moved += abs(position - inside)
            cell = np.uint32(inside)
            sums[cell] += 1 - (inside - cell)
            sums[cell + np.uint32(1)] += inside - cell
        for point in range(points):
            masses[row, point] = sums[point] / count
        if not np.isfinite(moved):
            raise ArithmeticError("the draws to be scored, or their grid, hold NaN or infinity")
        outside[row] = moved * step[row] / count
    return masses, outside
