"""Timing what the variational and EP papers time: each smoother's means and standard deviations alone."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dynprobit import registry
from dynprobit.bench.running import seeds
from dynprobit.bench.running.declared import library_entry
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError

_TOLERANCE = 1e-3  # that of the authors' script
_LEAST_SECONDS = 0.02  # a quicker method is repeated, so that cold caches are a small part of its time
_BUDGET = 20.0  # seconds, after which no round starts
_WARM_UP_TIMES = 20


def _moments(name: str, problem: StoredProblem, draws: int, rng: np.random.Generator) -> store.Record:
    options = {} if name == "iid" else {"tol": _TOLERANCE}
    smoother = library_entry(name, name, registry.SMOOTHERS[name], options, "smoother").load()
    run = smoother(problem.model, problem.y, draws=draws, rng=rng)
    _ = run.marginals.mean, run.marginals.sd
    return {"iterations": run.iterations, "converged": run.converged}


def _clocked(call: Callable[[], store.Record]) -> tuple[float, store.Record]:
    """The CPU seconds of one call, and what it returns."""
    started, calls, seconds = time.process_time(), 0, 0.0
    while seconds < _LEAST_SECONDS:
        result = call()
        calls, seconds = calls + 1, time.process_time() - started
    return seconds / calls, result


def time_moments(
    problem: StoredProblem, seeding: Seeding, names: list[str], draws: int, rounds: int
) -> store.Record:
    """Time the library's smoothers `names` on `problem`, with `draws` for the exact sampler.

    Each of at most `rounds` rounds runs them all in a random order, so that a drift in the machine's speed
    cancels in their ratios. The record's `methods` holds, by name, the `seconds` of each round and how the
    iteration ended, or else the `reason` why the smoother is out of reach.
    """
    rng = seeds.generator(*seeding, "timing")
    found: dict[str, Any] = {name: {"seconds": [], "reason": ""} for name in names}
    head = problem.head(min(_WARM_UP_TIMES, problem.model.n))
    for index in range(rounds):
        for name in map(str, rng.permutation([name for name in names if not found[name]["reason"]])):
            try:
                if index == 0:
                    _moments(name, head, draws, rng)
                seconds, ending = _clocked(partial(_moments, name, problem, draws, rng))
                found[name] |= ending | {"seconds": [*found[name]["seconds"], seconds]}
            except IntractableError as error:
                found[name] = {"seconds": [], "reason": str(error)}
        if sum(sum(own["seconds"]) for own in found.values()) > _BUDGET:
            break
    return {"methods": found}
