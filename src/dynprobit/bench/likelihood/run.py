"""One estimator's replicates."""

import time

import numpy as np

from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem
from dynprobit.bench.replicates import WARM_UP_TIMES, Scores, run_chunk
from dynprobit.bench.tasks import Task


def write(task: Task) -> None:
    problem, estimator = Problem.load(task.input("data")), Entry(*task.settings["method"]).load()

    def replicate(rng: np.random.Generator, series: Problem = problem) -> Scores:
        started = time.perf_counter()
        estimate = estimator(series.model, series.y, draws=task.settings["draws"], rng=rng)
        return {"value": estimate.value, "se": estimate.se, "seconds": time.perf_counter() - started}

    run_chunk(task, lambda: replicate(np.random.default_rng(0), problem.head(WARM_UP_TIMES)), replicate)
