"""Replicates that serve only the variance of a filter's means. They are cheap, since nothing is scored."""

import numpy as np

from dynprobit.bench.engine.play import Setting, filter_draws
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import run_chunk
from dynprobit.data.store import Record


def further_means(problem: StoredProblem, reference: Record, chunk: Chunk) -> Record:
    """Run a `chunk` of replicates on `problem`, and keep their means at the times of `reference`."""
    setting = Setting(chunk.method, problem, chunk.draws)

    def replicate(rng: np.random.Generator, _: bool) -> Record:
        means = np.array([states.mean(axis=1) for states in filter_draws(setting, rng)])
        return {"mean": means[reference["times"]]}

    return run_chunk(chunk, lambda: None, replicate)
