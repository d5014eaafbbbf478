"""One filter's replicates, each scored against the exact law and against its values on a coarse grid."""

import copy

import numpy as np

from dynprobit.bench import metrics, store
from dynprobit.bench.filtering.run import score_run, warm_up
from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem, load_reference
from dynprobit.bench.replicates import Scores, run_chunk
from dynprobit.bench.tasks import Task

_SUBDIVISIONS = 20


def on_coarse_grid(exact: store.Record, points: int) -> tuple[store.Record, np.ndarray]:
    """Point masses on one grid for all times, and their (times, p) distance from the exact laws.

    The replication does not state its grid's ends. This one holds every law to four standard deviations.
    """
    lows, highs = (exact["mean"] - 4 * exact["sd"]).min(axis=0), (exact["mean"] + 4 * exact["sd"]).max(axis=0)
    size, shape = points * _SUBDIVISIONS, exact["mean"].shape
    widths = (highs - lows) * points / (points - 1)
    fine, coarse = np.zeros((2, *shape, size))
    for t, j in np.ndindex(shape):
        masses = exact["masses"][t, j]
        nodes = exact["low"][t, j] + exact["width"][t, j] * np.arange(masses.size) / masses.size
        fine[t, j] = np.interp(lows[j] + widths[j] * np.arange(size) / size, nodes, masses, 0, 0) + 1e-300
    coarse[..., ::_SUBDIVISIONS] = fine[..., ::_SUBDIVISIONS]
    fine, coarse = (masses / masses.sum(axis=2, keepdims=True) for masses in (fine, coarse))
    floor = np.array([metrics.between_masses(*pair, widths) for pair in zip(fine, coarse, strict=True)])
    return exact | {
        "low": np.broadcast_to(lows, shape).copy(),
        "width": np.broadcast_to(widths, shape).copy(),
        "masses": coarse,
    }, floor


def write(task: Task) -> None:
    problem, draws = Problem.load(task.input("data")), task.settings["draws"]
    exact: store.Record = load_reference(task.input("reference"), "filtering") | {"sliced_times": []}
    (coarse, floor), method = (
        on_coarse_grid(exact, task.settings["coarse_points"]),
        Entry(*task.settings["method"]).load(),
    )

    def replicate(rng: np.random.Generator) -> Scores:
        blunt = score_run(method, problem, coarse, draws, copy.deepcopy(rng))["wasserstein"]
        return score_run(method, problem, exact, draws, rng) | {"coarse": blunt, "floor": floor}

    metrics.warm_up()
    run_chunk(task, lambda: warm_up(method, problem), replicate)
