"""Every scheme on a chunk of random instances."""

import time

import numpy as np

from dynprobit.bench.replicates import Scores, run_chunk
from dynprobit.bench.switching.instances import random_instance
from dynprobit.bench.tasks import Task
from dynprobit.chains import engine

TOLERANCE = 1e-6


def _replicate(rng: np.random.Generator, max_iter: int) -> Scores:
    instance, rows = random_instance(rng), []
    for scheme in engine.SCHEMES:
        started = time.perf_counter()
        run = engine.solve(instance.chain, scheme, tol=TOLERANCE, max_iter=max_iter)
        seconds, error = time.perf_counter() - started, abs(run.log_likelihood - instance.log_likelihood)
        rows.append((run.ending, instance.divergence(run.beliefs), len(run.free_energy), error, seconds))
    names = ("ending", "kl", "iterations", "log_likelihood_error", "seconds")
    return dict(zip(names, zip(*rows, strict=True), strict=True)) | {"structure": instance.structure}


def write(task: Task) -> None:
    run_chunk(
        task,
        lambda: _replicate(np.random.default_rng(0), 1),
        lambda rng: _replicate(rng, task.settings["max_iter"]),
    )
