"""One job's part of each generator's instances: every scheme on a few, and a screening of many."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from dynprobit.bench.experiments.switching.generators import GATED
from dynprobit.bench.experiments.switching.instances import Instance, random_instance
from dynprobit.bench.experiments.switching.screening import TOLERANCE, screen
from dynprobit.bench.running.methods import Chunk, Entry, Seeding
from dynprobit.bench.running.replicates import Scores, run_chunk
from dynprobit.data import store
from dynprobit.switching import engine, guarded


def chunk_of(seeding: Seeding, generator: str, start: int = 0, stop: int = 0) -> Chunk:
    """Return the instances of `generator` from `start` to before `stop`, under this `seeding`."""
    label = "instances" if generator == GATED else f"{generator} instances"  # stored baselines fix the first
    return Chunk(seeding, Entry(label, "", ""), 0, start, stop)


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


def _replicate(generator: str, max_iter: int, rng: np.random.Generator, *_: bool) -> Scores:
    """Each score has an entry for each of the paper's schemes. The default's scores are named guarded_*."""
    instance = random_instance(rng, generator)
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


def score_chunk(
    seeding: Seeding, scored: dict[str, list[int]], screened: dict[str, list[int]], graded: int, max_iter: int
) -> store.Record:
    """Return the `runs` of every scheme, and the `screens`, each by generator.

    Parameters
    ----------
    seeding
        It determines the instances.
    scored, screened
        By generator, the start and the stop of the instances that get every scheme, and of those screened.
    graded
        The screened instances numbered below this are compared with the exact beliefs.
    max_iter
        The most iterations of a scheme.
    """
    runs = {
        generator: run_chunk(
            chunk_of(seeding, generator, start, stop),
            partial(_replicate, generator, 1, np.random.default_rng(0)),
            partial(_replicate, generator, max_iter),
        )
        for generator, (start, stop) in scored.items()
        if start < stop
    }
    screens = {
        generator: screen(chunk_of(seeding, generator, *span), generator, graded, max_iter)
        for generator, span in screened.items()
    }
    return {"runs": runs, "screens": screens}
