"""Scoring one run of a smoother."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from dynprobit.bench.running import store
from dynprobit.bench.running.answers import clock_of, quantiles_at
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import WARM_UP_TIMES, Scores
from dynprobit.bench.scoring import metrics
from dynprobit.posterior.marginals import GaussianMarginals


def score_run(
    method: Callable[..., Any],
    problem: Problem,
    times: list[int],
    references: Mapping[str, store.Record],
    draws: int,
    rng: np.random.Generator,
) -> Scores:
    """`references` maps the name of each distance to the reference that it is measured from."""
    started = time.perf_counter()
    smoothed = method(problem.model, problem.y, draws=draws, rng=rng)
    law = smoothed.marginals
    paths = None if isinstance(law, GaussianMarginals) else smoothed.draw()
    seconds = time.perf_counter() - started
    if not (np.isfinite(law.mean).all() and np.isfinite(law.sd).all()):
        raise ArithmeticError("the result holds NaN or infinity")
    scores: Scores = {name: [] for name in references}
    for row, t in enumerate(times):
        values = quantiles_at(law, t) if paths is None else paths[t].T
        for name, reference in references.items():
            scores[name].append(metrics.wasserstein(values, metrics.Histograms.at(reference, row)))
    ess = np.nan if smoothed.ess is None else smoothed.ess.min()
    progress = {"converged": smoothed.converged, "iterations": smoothed.iterations, "least_ess": ess}
    return scores | progress | {"mean": law.mean[times], "sd": law.sd[times]} | clock_of(smoothed, seconds)


def warm_up(method: Callable[..., Any], problem: Problem) -> None:
    short = problem.head(WARM_UP_TIMES)
    smoothed = method(short.model, short.y, draws=64, rng=np.random.default_rng(0))
    if not isinstance(smoothed.marginals, GaussianMarginals):
        smoothed.draw()
