"""Every scheme, and the default, on a chunk of random instances."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from dynprobit.bench.experiments.switching.instances import Instance, random_instance
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.replicates import Scores, run_chunk
from dynprobit.switching import engine, guarded

TOLERANCE = 1e-6


def _score(instance: Instance, solve: Callable[[], engine.Run]) -> Scores:
    started = time.perf_counter()
    run = solve()
    return {
        "seconds": time.perf_counter() - started,
        "ending": run.ending,
        "kl": instance.divergence(run.beliefs),
        "iterations": len(run.free_energy),
        "log_likelihood_error": abs(run.log_likelihood - instance.log_likelihood),
        "narrowed": run.narrowed,
    }


def _replicate(rng: np.random.Generator, max_iter: int) -> Scores:
    """Each score has an entry for each of the paper's schemes. The default's scores are named guarded_*."""
    instance = random_instance(rng)
    solve = partial(engine.solve, instance.chain, tol=TOLERANCE, max_iter=max_iter)
    schemes = {scheme: _score(instance, partial(solve, scheme)) for scheme in engine.SCHEMES}
    default = _score(instance, partial(guarded.solve, instance.chain, tol=TOLERANCE, max_iter=max_iter))
    scores: Scores = {name: [own[name] for own in schemes.values()] for name in default}
    scores |= {f"guarded_{name}": value for name, value in default.items()}
    scores |= {"structure": instance.structure, "kappa_iterations": np.nan}
    if schemes["double-loop"]["ending"] == engine.CONVERGED:  # only pairs that both converge are compared
        yuille = solve("double-loop", kappa=1.0)
        if yuille.ending == engine.CONVERGED:
            scores["kappa_iterations"] = float(len(yuille.free_energy))
    return scores


def score_chunk(chunk: Chunk, max_iter: int) -> Scores:
    """Run every scheme on a `chunk` of random instances, for at most `max_iter` iterations."""
    return run_chunk(
        chunk, lambda: _replicate(np.random.default_rng(0), 1), lambda rng, _: _replicate(rng, max_iter)
    )
