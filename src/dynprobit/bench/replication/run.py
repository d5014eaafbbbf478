"""One filter's replicates. Each runs once, and its draws are scored against the exact law and every grid."""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from dynprobit.bench import metrics, store
from dynprobit.bench.filtering.run import score_run, warm_up
from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem, load_reference
from dynprobit.bench.replicates import Scores, run_chunk
from dynprobit.bench.replication.grids import load_grids
from dynprobit.bench.tasks import Task
from dynprobit.numerics.arrays import Array

BOX = {"lowest": 0.025, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "highest": 0.975}


def _keeping_boxes(method: Callable[..., Any], boxes: list[Array]) -> Callable[..., Any]:
    """The same filter, which also adds to `boxes` the (p, 5) quantiles of whatever is drawn from it."""

    def keep(states: Array) -> Array:
        boxes.append(np.quantile(states, list(BOX.values()), axis=1).T)
        return states

    def steps(*arguments: Any, **options: Any) -> Iterator[Any]:
        for step in method(*arguments, **options):
            yield SimpleNamespace(draw=lambda step=step: keep(step.draw()))

    return steps


def write(task: Task) -> None:
    problem, draws = Problem.load(task.input("data")), task.settings["draws"]
    exact: store.Record = load_reference(task.input("reference"), "filtering") | {"sliced_times": []}
    grids = {f"grid {i}": grid.as_reference() for i, grid in enumerate(load_grids(task.input("grids")))}
    method = Entry(*task.settings["method"]).load()

    def replicate(rng: np.random.Generator) -> Scores:
        boxes: list[Array] = []
        scores = score_run(_keeping_boxes(method, boxes), problem, exact, draws, rng, others=grids)
        return {
            "wasserstein": scores["wasserstein"],
            "mean": scores["mean"],
            "coarse": np.stack([scores[name] for name in grids], axis=1),  # (times, grids, p)
            "box": np.array(boxes)[exact["times"]],
        }

    metrics.warm_up()
    run_chunk(task, lambda: warm_up(method, problem), replicate)


def write_means(task: Task) -> None:
    """Further replicates for the variance alone, which are cheap since nothing is scored."""
    problem, draws = Problem.load(task.input("data")), task.settings["draws"]
    method, times = Entry(*task.settings["method"]).load(), store.load(task.input("reference"))["times"]

    def replicate(rng: np.random.Generator) -> Scores:
        steps = method(problem.model, problem.y, draws=draws, rng=rng)
        return {"mean": np.array([step.draw().mean(axis=1) for step in steps])[times]}

    run_chunk(task, lambda: warm_up(method, problem), replicate)
