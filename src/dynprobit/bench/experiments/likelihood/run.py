"""One estimator's replicates."""

import time

import numpy as np

from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import WARM_UP_TIMES, Scores, run_chunk


def estimate_chunk(data: str, chunk: Chunk, scores: str) -> None:
    problem, estimator = Problem.load(data), chunk.method.load()

    def replicate(rng: np.random.Generator, series: Problem = problem) -> Scores:
        started = time.perf_counter()
        estimate = estimator(series.model, series.y, draws=chunk.draws, rng=rng)
        return {"value": estimate.value, "se": estimate.se, "seconds": time.perf_counter() - started}

    run_chunk(
        chunk, scores, lambda: replicate(np.random.default_rng(0), problem.head(WARM_UP_TIMES)), replicate
    )
