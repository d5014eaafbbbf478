"""Wasserstein distances between draws and exact marginals, by POT.

Both are spread linearly onto one grid. That takes O(R), and has no floor: raw draws against point
masses would add a quarter of the spacing, as much as the best methods' error.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import ot

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.binning import spread


class Histograms(NamedTuple):
    """Several laws, each with masses at low + width × (0, …, points − 1) / points."""

    low: Array  # (laws,)
    width: Array
    masses: Array  # (laws, points)

    @classmethod
    def at(cls, reference: Mapping[str, Array], row: int) -> "Histograms":
        return cls(*(reference[name][row] for name in cls._fields))


def between_masses(first: Array, second: Array, width: Array) -> Array:
    """W₁ between the rows of two tables of masses, each row summing to 1."""
    points = first.shape[1]
    nodes = np.arange(points) / points
    distances = [
        ot.wasserstein_1d(nodes, nodes, *pair, require_sort=False) for pair in zip(first, second, strict=True)
    ]
    return width * np.array(distances)


def wasserstein(values: Array, exact: Histograms) -> Array:
    """W₁ between each row of draws and its exact law."""
    points = exact.masses.shape[1]
    masses, outside = spread(np.ascontiguousarray(values), exact.low, exact.width / points, points)
    # The exact law has no mass outside the grid, so a draw there must first travel to the edge.
    return between_masses(masses, exact.masses, exact.width) + outside
