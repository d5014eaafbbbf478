"""Linear binning, which turns draws into masses on an evenly spaced grid and keeps their mean."""

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array


@kernel
def spread(values: Array, low: Array, step: Array, points: int) -> tuple[Array, Array]:
    """Share each draw between its two nearest grid points, in proportion to its nearness.

    Parameters
    ----------
    values : (rows, count) array
        The draws. Each row has a grid of its own.
    low, step : (rows,) array
        Each grid's first point and its spacing.
    points
        The number of points in each grid.

    Returns
    -------
    masses : (rows, points) array
        Each row sums to 1. A draw outside the grid counts at the nearer end.
    outside : (rows,) array
        The distance by which such draws were moved in, averaged over all the draws.

    Raises
    ------
    ArithmeticError
        If a draw or a grid is not finite.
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
