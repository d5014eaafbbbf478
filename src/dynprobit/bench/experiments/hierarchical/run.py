"""EP and the exact smoother on random hierarchies of each size."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.methods import Seeding
from dynprobit.data import store
from dynprobit.switching import engine
from dynprobit.switching.hierarchical import HierarchicalChain, Hierarchy


def random_hierarchy(children: int, rng: np.random.Generator) -> Hierarchy:
    """Draw with `rng` a model that has this many `children`.

    Persistences are uniform on (0.5, 0.95), variances on (0.1, 1) and loadings on (−1, 1).
    """
    persistence, variance = rng.uniform(0.5, 0.95, children + 1), rng.uniform(0.1, 1, children + 1)
    return Hierarchy(persistence, variance, rng.uniform(-1, 1, children), rng.uniform(0.1, 1, children))


def _compare(model: Hierarchy, y: Any, exact_is_wanted: bool) -> Iterator[dict[str, Any]]:
    started = time.perf_counter()
    run = engine.solve(HierarchicalChain(model, y), "ep")
    row = {"method": "ep", "seconds": time.perf_counter() - started, "iterations": len(run.free_energy)}
    row |= {"converged": run.ending == engine.CONVERGED}
    if exact_is_wanted:
        started = time.perf_counter()
        mean, variance = model.exact(y)
        yield {"method": "exact", "seconds": time.perf_counter() - started, "converged": True}
        own_mean, own_variance = np.hsplit(run.beliefs, 2)
        row["mean_error"] = np.abs(own_mean - mean).mean()
        row["log_sd_error"] = np.abs(np.log(own_variance / variance)).mean() / 2
    yield row


def compare_sizes(
    seeding: Seeding, nodes: list[int], max_exact_nodes: int, times: int, replicates: int
) -> store.Record:
    """Compare EP with the exact smoother, and return a record with the table's `rows`.

    Parameters
    ----------
    seeding
        The seed and the experiment's name.
    nodes
        The sizes of hierarchy to try.
    max_exact_nodes
        The largest size at which the exact smoother runs.
    times, replicates
        The length of each series, and the number of random models of each size.
    """
    rows = []
    for count in sorted(nodes):
        for index in range(replicates):
            rng = seeds.generator(*seeding, count, index)
            model = random_hierarchy(count - 1, rng)
            y = model.simulate(times, rng)
            rows += [row | {"nodes": count} for row in _compare(model, y, count <= max_exact_nodes)]
    return {"rows": rows}
