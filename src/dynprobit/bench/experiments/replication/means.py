"""Replicates that keep only a filter's means and its distances on the coarse grids, and so are cheap."""

import numpy as np

from dynprobit.bench.engine.play import Setting, filter_draws
from dynprobit.bench.experiments.replication.grids import Grid
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.data.store import Record
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array


@kernel
def distances_to_grids(ordered: Array, nodes: Array, cdfs: Array) -> Array:
    """Return the (grids, p) W₁ distances of the (p, R) draws `ordered`, which rise along each row.

    `nodes` and `cdfs`, both (grids, p, points), give the discrete laws. The distance is the area between
    two quantile functions, which are both steps.
    """
    grids, p, points = nodes.shape
    count = ordered.shape[1]
    share, distances = 1.0 / count, np.empty((grids, p))
    for grid in range(grids):
        for j in range(p):
            draw, node, level, area = 0, 0, 0.0, 0.0
            while draw < count and node < points:
                own, theirs = (draw + 1) * share, cdfs[grid, j, node]
                area += (min(own, theirs) - level) * abs(ordered[j, draw] - nodes[grid, j, node])
                level = min(own, theirs)
                if own <= theirs:
                    draw += 1
                else:
                    node += 1
            distances[grid, j] = area
    return distances


def further_means(problem: StoredProblem, reference: Record, earlier: list[Record], chunk: Chunk) -> Record:
    """Run a `chunk` of replicates on `problem`, at the times of `reference`.

    It keeps their means, and their distances on the coarse grids, whose record is the one in `earlier`.
    """
    setting, laws = Setting(chunk.method, problem, chunk.draws), earlier[0]["laws"]
    grids, rows = (
        list(map(Grid.from_reference, laws.values())),
        {t: i for i, t in enumerate(reference["times"])},
    )
    nodes = np.array([grid.nodes for grid in grids])
    cdfs = np.stack([grid.masses.cumsum(axis=2) for grid in grids], axis=1)

    def replicate(rng: np.random.Generator, _: bool) -> Record:
        means, distances = [], []
        for t, states in enumerate(filter_draws(setting, rng)):
            if t in rows:
                means.append(states.mean(axis=1))
                distances.append(distances_to_grids(np.sort(states), nodes, cdfs[rows[t]]))
        return {"mean": np.array(means)} | dict(zip(laws, np.swapaxes(distances, 0, 1), strict=True))

    return run_chunk(chunk, lambda: distances_to_grids(nodes[0], nodes, cdfs[0]), replicate)
