"""Scoring one run of a filter. Each time's draws are scored as they come, and only the scores are kept."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dynprobit.bench.running import store
from dynprobit.bench.running.answers import clock_of
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import WARM_UP_TIMES, Scores
from dynprobit.bench.scoring import metrics
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.summaries.sketch import mean_and_sd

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
    run = method(problem.model, problem.y, draws=draws, rng=rng)
    is_joint = getattr(run, "moments", None) is None
    for t, step in enumerate(run):
        states = np.ascontiguousarray(step.draw())
        if t in rows:
            seconds += time.perf_counter() - started
            if not np.isfinite(states).all():
                raise ArithmeticError(f"the draws at t = {t + 1} hold NaN or infinity")
            for name, own in references.items():
                distances[name].append(metrics.wasserstein(states, metrics.Histograms.at(own, rows[t])))
            if t in reference["sliced_times"]:
                slices = metrics.Histograms.at(reference, len(sliced), "sliced_")
                directions = reference["directions"]
                sliced.append(metrics.sliced_wasserstein(states, directions, slices) if is_joint else np.nan)
            moments.append([mean_and_sd(row) for row in states])
            started = time.perf_counter()
    exact = metrics.Histograms.at(reference, -1)
    spans = zip(states, exact.low, exact.low + exact.width, strict=True)
    counts = [np.histogram(row, _EXAMPLE_BINS, (low, high))[0] for row, low, high in spans]
    return distances | {
        "sliced": sliced,
        "mean": np.array(moments)[..., 0],
        "sd": np.array(moments)[..., 1],
        "last_histogram": np.array(counts) * (draws / states.shape[1]),
        **clock_of(run, seconds),
    }


def warm_up(method: Callable[..., Any], problem: Problem) -> None:
    recycle_large_arrays()
    short = problem.head(WARM_UP_TIMES)
    for step in method(short.model, short.y, draws=128, rng=np.random.default_rng(0)):
        step.draw()
