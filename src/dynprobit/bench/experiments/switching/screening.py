"""Undamped EP on many instances, and the dearer schemes on the few where it cycles."""

from collections import Counter
from typing import Any

import numpy as np

from dynprobit.bench.experiments.switching.amplitude import amplitude
from dynprobit.bench.experiments.switching.instances import Instance, random_instance
from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.replicates import replicate_generator
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.switching.engine import CONVERGED, CYCLING, IMPROPER, Run, solve

TOLERANCE = 1e-6
_TWIN_ATTEMPTS = 100


def trace(instance: Instance, scheme: str, step: float, max_iter: int) -> tuple[str, list[float]]:
    """Return how `scheme` ends on `instance`, and its KL after the forward pass and each iteration.

    It may take `max_iter` / `step` iterations, so that a shorter step can go as far.
    """
    seen: list[Any] = []
    limit = round(max_iter / step)
    run = solve(instance.chain, scheme, step=step, tol=TOLERANCE, max_iter=limit, watch=seen.append)
    return run.ending, list(map(instance.divergence, seen))


def _undamped(instance: Instance, max_iter: int) -> Run:
    try:
        return solve(instance.chain, "ep", tol=TOLERANCE, max_iter=max_iter)
    except IntractableError:  # already in the forward pass, which the paper also meets
        return Run(np.empty(0), IMPROPER)


def _divergences(instance: Instance, runs: dict[str, Run]) -> dict[str, Any]:
    """The KL after the forward pass, and that of the first of the `runs` to converge."""
    found = {"forward_kl": instance.divergence(solve(instance.chain, "forward").beliefs)}
    for method, run in runs.items():
        if run.ending == CONVERGED:
            return found | {"method": method, "converged_kl": instance.divergence(run.beliefs)}
    return found


def _cycle(instance: Instance, max_iter: int) -> dict[str, Any]:
    """What damping and the double loop make of an instance on which undamped EP cycles."""
    runs = {
        scheme: solve(instance.chain, scheme, tol=TOLERANCE, max_iter=max_iter)
        for scheme in ("damped", "double-loop")
    }
    undamped = surviving = amplitude(*trace(instance, "ep", 1, max_iter))
    for step in (0.5, 0.1):
        if surviving > 1:
            surviving = min(surviving, amplitude(*trace(instance, "damped", step, max_iter)))
    endings = {scheme: run.ending for scheme, run in runs.items()}
    return _divergences(instance, runs) | endings | {"amplitude": undamped, "surviving": surviving}


def _twin(
    structure: tuple[int, ...], generator: str, rng: np.random.Generator, max_iter: int
) -> dict[str, Any]:
    """The divergences of a further instance of this structure, on which undamped EP converges."""
    for _ in range(_TWIN_ATTEMPTS):
        instance = random_instance(rng, generator, structure)
        if (run := _undamped(instance, max_iter)).ending == CONVERGED:
            return _divergences(instance, {"ep": run})
    return {}


def screen(chunk: Chunk, generator: str, graded: int, max_iter: int) -> store.Record:
    """Run undamped EP on a `chunk` of the instances of `generator`, for at most `max_iter` iterations.

    Returns
    -------
    Record
        `endings` counts the instances by how they end. The rest are lists of rows: `graded` has the
        divergences of the instances numbered below `graded`, `difficult` has the cycling instances, and
        `easy` has their twins, under the same numbers.
    """
    endings: Counter[str] = Counter()
    rows: dict[str, list[dict[str, Any]]] = {"graded": [], "difficult": [], "easy": []}
    for index in range(chunk.start, chunk.stop):
        rng, number = replicate_generator(chunk, index), {"instance": index}
        instance = random_instance(rng, generator)
        run = _undamped(instance, max_iter)
        endings[run.ending] += 1
        if index < graded and run.beliefs.size:
            rows["graded"].append(number | _divergences(instance, {"ep": run}))
        if run.ending == CYCLING:
            rows["difficult"].append(number | _cycle(instance, max_iter))
            rows["easy"].append(number | _twin(instance.structure, generator, rng, max_iter))
    return {"endings": dict(endings), **rows}


def join_screens(records: list[store.Record], generator: str) -> store.Record:
    """Join what the jobs' `records` hold about `generator`, in the form that `screen` returns."""
    parts = [record["screens"][generator] for record in records]
    rows = {name: [row for part in parts for row in part[name]] for name in ("graded", "difficult", "easy")}
    return {"endings": sum((Counter(part["endings"]) for part in parts), Counter()), **rows}
