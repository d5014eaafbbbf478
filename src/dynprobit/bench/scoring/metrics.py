"""Wasserstein distances between draws and exact marginals, by POT.

Both are spread linearly onto one grid. That takes O(R), and has no floor: raw draws against point
masses would add a quarter of the spacing, as much as the best methods' error.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import ot

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.summaries.binning import spread
from dynprobit.numerics.summaries.sketch import Sketch, mean_and_sd


class Histograms(NamedTuple):
    """Several laws, each with masses at low + width × (0, …, points − 1) / points."""

    low: Array  # (laws,)
    width: Array
    masses: Array  # (laws, points)

    @classmethod
    def at(cls, reference: Mapping[str, Array], row: int, prefix: str = "") -> "Histograms":
        return cls(*(reference[prefix + name][row] for name in cls._fields))


def _between(first: Array, second: Array) -> float:
    """W₁ depends only on the difference, so POT moves the surplus onto the deficit: half as many atoms."""
    excess = first - second
    if not np.isfinite(excess).all():
        raise ArithmeticError("a law to be scored holds NaN or infinity")
    surplus, deficit = np.flatnonzero(excess > 1e-13), np.flatnonzero(excess < -1e-13)
    if surplus.size == 0 or deficit.size == 0:
        return 0.0
    given, taken = excess[surplus], excess[deficit]
    weights = given / given.sum(), taken / taken.sum()
    return given.sum() * ot.wasserstein_1d(
        surplus / excess.size, deficit / excess.size, *weights, require_sort=False
    )


def between_masses(first: Array, second: Array, width: Array) -> Array:
    """W₁ between the rows of two tables of masses, each row summing to 1."""
    return width * np.array(list(map(_between, first, second)))


def wasserstein(values: Array, exact: Histograms) -> Array:
    """W₁ between each row of draws and its exact law."""
    points = exact.masses.shape[1]
    masses, outside = spread(np.ascontiguousarray(values), exact.low, exact.width / points, points)
    # The exact law has no mass outside the grid, so a draw there must first travel to the edge.
    return between_masses(masses, exact.masses, exact.width) + outside


def sliced_wasserstein(states: Array, directions: Array, exact: Histograms) -> float:
    """The mean W₁ of the draws' projections, which sees the dependence between states."""
    return float(wasserstein(np.dot(directions, states), exact).mean())


def warm_up() -> None:
    """Compile the scoring now, so that it counts against no method's time limit."""
    values, one = np.zeros((1, 2)), np.ones(1)
    spread(values, one, one, 2)
    Sketch(1, 1).record(0, values)
    mean_and_sd(values[0])
