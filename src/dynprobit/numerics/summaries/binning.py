"""Linear binning, which turns draws into masses on an evenly spaced grid and keeps their mean."""

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array


@kernel
def spread(
    values: Array, low: Array, step: Array, points: int, weights: Array | None = None
) -> tuple[Array, Array]:
    """Share each draw between its two nearest grid points, in proportion to its nearness.

    Parameters
    ----------
    values : (rows, count) array
        The draws. Each row has a grid of its own.
    low, step : (rows,) array
        Each grid's first point and its spacing.
    points
        The number of points in each grid.
    weights : (count,) array, optional
        The draws' weights, which sum to 1. By default they are equal.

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
            weight, cell = 1.0 if weights is None else weights[i] * count, np.uint32(inside)
            moved += weight * abs(position - inside)
            sums[cell] += weight * (1 - (inside - cell))
            sums[cell + np.uint32(1)] += weight * (inside - cell)
        for point in range(points):
            masses[row, point] = sums[point] / count
        if not np.isfinite(moved):
            raise ArithmeticError("the draws to be scored, or their grid, hold NaN or infinity")
        outside[row] = moved * step[row] / count
    return masses, outside
