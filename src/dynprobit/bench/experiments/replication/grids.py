"""The exact laws as point masses on coarse grids, and how far that alone puts them from the truth.

The replication gives its grid's size but not its ends, so several are tried and none is preferred.
"""

from typing import NamedTuple

import numpy as np
import ot
from scipy import special

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.exact.field import Density
from dynprobit.exact.grid import solve_filter
from dynprobit.numerics.arrays import Array
from dynprobit.scoring.reference import Reference

ENDS = (2, 3, 4, 6, 8)  # each gives the square grid [−end, end]²
_SUBDIVISIONS = 20


class Grid(NamedTuple):
    """A discrete law: the `nodes` of a grid, and the `masses` on them."""

    nodes: Array  # (p, points), evenly spaced, and the same at all times
    masses: Array  # (times, p, points)

    def as_reference(self) -> store.Record:
        """Empty cells lie between the nodes, or scoring would round the draws to the nodes as well."""
        times, p, points = self.masses.shape
        masses = np.zeros((times, p, points * _SUBDIVISIONS))
        masses[..., ::_SUBDIVISIONS] = self.masses
        low, width = self.nodes[:, 0], (self.nodes[:, 1] - self.nodes[:, 0]) * points
        return {"low": np.tile(low, (times, 1)), "width": np.tile(width, (times, 1)), "masses": masses}

    @classmethod
    def from_reference(cls, record: store.Record) -> "Grid":
        """Return the grid whose `as_reference` is `record`."""
        return cls(fine_nodes(record)[0, :, ::_SUBDIVISIONS], record["masses"][..., ::_SUBDIVISIONS])

    def floor(self, exact: store.Record) -> Array:
        """The (times, p) distance from the exact laws, which is the score of a perfect filter."""
        floors, fine = np.empty(exact["low"].shape), fine_nodes(exact)
        for t, j in np.ndindex(floors.shape):
            floors[t, j] = ot.wasserstein_1d(
                fine[t, j], self.nodes[j], exact["masses"][t, j], self.masses[t, j]
            )
        return floors


def fine_nodes(exact: store.Record) -> Array:
    """Return the positions of the masses in the grid record `exact`, in the shape of those masses."""
    points = exact["masses"].shape[-1]
    return exact["low"][..., None] + exact["width"][..., None] * np.arange(points) / points


def covering(exact: store.Record, points: int) -> Grid:
    """The grid that holds every law to four standard deviations."""
    lows, highs = (exact["mean"] - 4 * exact["sd"]).min(axis=0), (exact["mean"] + 4 * exact["sd"]).max(axis=0)
    nodes, fine = np.linspace(lows, highs, points).T, fine_nodes(exact)
    masses = np.empty((*exact["low"].shape, points))
    for t, j in np.ndindex(exact["low"].shape):
        masses[t, j] = np.interp(nodes[j], fine[t, j], exact["masses"][t, j], 0, 0) + 1e-300
    return Grid(nodes, masses / masses.sum(axis=2, keepdims=True))


def _marginals(density: Density, axis: Array, p: int) -> list[Array]:
    """Sums of the joint density, as in the replication: cutting one state's tails moves the other too."""
    points = np.array(np.meshgrid(*[axis] * p, indexing="ij"))
    joint = special.softmax(density.field.at(points.reshape(p, -1))).reshape(points.shape[1:])
    return [np.moveaxis(joint, j, 0).reshape(axis.size, -1).sum(axis=1) for j in range(p)]


def squares(problem: StoredProblem, times: list[int], points: int) -> dict[int, Grid]:
    """A grid for each of `ENDS`, or none if the exact joint density is out of reach."""
    p, axes, scored = problem.model.p, [np.linspace(-end, end, points) for end in ENDS], set(times)
    try:
        solution = solve_filter(
            problem.model,
            problem.y,
            lambda t, step: [_marginals(step.filtered, axis, p) for axis in axes if t in scored],
        )
    except IntractableError as refusal:
        print(f"no square grids, since {refusal}")
        return {}
    masses = np.array([solution.items[t] for t in times])
    return {end: Grid(np.tile(axes[i], (p, 1)), masses[:, i]) for i, end in enumerate(ENDS)}


def coarse_grids(problem: StoredProblem, reference: store.Record, points: int) -> store.Record:
    """Make the covering grid and then the squares, each with so many `points` along a side.

    The runs are also scored against their `laws`. `floors` has the (grids, times, p) scores of a perfect
    filter.
    """
    exact = Reference(reference, "filter").parts
    by_end = squares(problem, exact["times"], points)
    tried = [covering(exact, points), *by_end.values()]
    laws = {f"grid {index}": grid.as_reference() for index, grid in enumerate(tried)}
    return {"ends": list(by_end), "laws": laws, "floors": np.array([grid.floor(exact) for grid in tried])}
