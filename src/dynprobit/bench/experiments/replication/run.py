"""One filter's replicates. Each runs once, and its draws are scored against the exact law and every grid."""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from dynprobit.bench.experiments.replication.grids import load_grids
from dynprobit.bench.running import store
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.bench.running.replicates import Scores, run_chunk
from dynprobit.bench.scoring import metrics
from dynprobit.bench.scoring.filters import score_run, warm_up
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


def score_chunk(data: str, reference: str, grids: str, chunk: Chunk, scores: str) -> None:
    problem, draws = Problem.load(data), chunk.draws
    exact: store.Record = load_reference(reference, "filtering") | {"sliced_times": []}
    coarse = {f"grid {i}": grid.as_reference() for i, grid in enumerate(load_grids(grids))}
    method = chunk.method.load()

    def replicate(rng: np.random.Generator) -> Scores:
        boxes: list[Array] = []
        run = score_run(_keeping_boxes(method, boxes), problem, exact, draws, rng, others=coarse)
        return {
            "wasserstein": run["wasserstein"],
            "mean": run["mean"],
            "coarse": np.stack([run[name] for name in coarse], axis=1),  # (times, grids, p)
            "box": np.array(boxes)[exact["times"]],
        }

    metrics.warm_up()
    run_chunk(chunk, scores, lambda: warm_up(method, problem), replicate)


def write_means(data: str, reference: str, chunk: Chunk, means: str) -> None:
    """Further replicates for the variance alone, which are cheap since nothing is scored."""
    problem, draws = Problem.load(data), chunk.draws
    method, times = chunk.method.load(), store.load(reference)["times"]

    def replicate(rng: np.random.Generator) -> Scores:
        steps = method(problem.model, problem.y, draws=draws, rng=rng)
        return {"mean": np.array([step.draw().mean(axis=1) for step in steps])[times]}

    run_chunk(chunk, means, lambda: warm_up(method, problem), replicate)
