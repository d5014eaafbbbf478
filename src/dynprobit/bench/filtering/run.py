"""One filter's replicates. Each time's draws are scored as they come, and only the scores are kept."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dynprobit.bench import metrics, store
from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem, load_reference
from dynprobit.bench.replicates import WARM_UP_TIMES, Scores, run_chunk
from dynprobit.bench.tasks import Task
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sketch import mean_and_sd

_EXAMPLE_BINS = 80


def score_run(
    method: Callable[..., Any],
    problem: Problem,
    reference: store.Record,
    draws: int,
    rng: np.random.Generator,
    others: Mapping[str, store.Record] | None = None,
) -> Scores:
    """The clock covers the draws at every time, scored or not. `others` are further references, by name."""
    rows = {t: row for row, t in enumerate(reference["times"])}
    references = {"wasserstein": reference, **(others or {})}
    distances: Scores = {name: [] for name in references}
    moments, seconds = [], 0.0
    sliced: list[float] = []
    started = time.perf_counter()
    for t, step in enumerate(method(problem.model, problem.y, draws=draws, rng=rng)):
        states = np.ascontiguousarray(step.draw())
        if t in rows:
            seconds += time.perf_counter() - started
            if not np.isfinite(states).all():
                raise ArithmeticError(f"the draws at t = {t + 1} hold NaN or infinity")
            for name, own in references.items():
                distances[name].append(metrics.wasserstein(states, metrics.Histograms.at(own, rows[t])))
            if t in reference["sliced_times"]:
                slices = metrics.Histograms.at(reference, len(sliced), "sliced_")
                sliced.append(metrics.sliced_wasserstein(states, reference["directions"], slices))
            moments.append([mean_and_sd(row) for row in states])
            started = time.perf_counter()
    exact = metrics.Histograms.at(reference, -1)
    spans = zip(states, exact.low, exact.low + exact.width, strict=True)
    return distances | {
        "sliced": sliced,
        "mean": np.array(moments)[..., 0],
        "sd": np.array(moments)[..., 1],
        "last_histogram": [np.histogram(row, _EXAMPLE_BINS, (low, high))[0] for row, low, high in spans],
        "seconds": seconds,
    }


def warm_up(method: Callable[..., Any], problem: Problem) -> None:
    recycle_large_arrays()
    short = problem.head(WARM_UP_TIMES)
    for step in method(short.model, short.y, draws=128, rng=np.random.default_rng(0)):
        step.draw()


def write(task: Task) -> None:
    problem, reference = (
        Problem.load(task.input("data")),
        load_reference(task.input("reference"), "filtering"),
    )
    method, draws = Entry(*task.settings["method"]).load(), task.settings["draws"]
    metrics.warm_up()
    run_chunk(
        task, lambda: warm_up(method, problem), lambda rng: score_run(method, problem, reference, draws, rng)
    )
