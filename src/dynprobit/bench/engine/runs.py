"""The job that runs a chunk of one method's replicates on one problem, and stores their scores."""

import pkgutil
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench.engine.play import Setting
from dynprobit.bench.running.methods import Chunk, OwnMetric
from dynprobit.bench.running.outside import Outside
from dynprobit.bench.running.own import load_function
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import WARM_UP_TIMES, about, run_chunk
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.filters.run import Solved
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.summaries.sketch import mean_and_sd
from dynprobit.posterior.computed import Smoothed
from dynprobit.scoring.laws import Grid, Mixture
from dynprobit.scoring.reference import Reference

_WARM_UP_DRAWS = 128


def compile_scoring() -> None:
    """Compile the scoring now, so that it counts against no method's time limit."""
    values, one = np.zeros((1, 2)), np.ones(1)
    for weights in (None, np.full(2, 0.5)):
        Mixture(values, None, weights).binned(Grid(one, one, 2))
    mean_and_sd(values[0])


def warm_up(setting: Setting) -> None:
    """Run the method of `setting` on a few times with few draws, so that no clock includes compiling."""
    recycle_large_arrays()
    short = setting._replace(problem=setting.problem.head(WARM_UP_TIMES), draws=_WARM_UP_DRAWS)
    with suppress(IntractableError):
        result = short.call(np.random.default_rng(0))
        if isinstance(result, Smoothed):
            result.draw()
        elif not isinstance(result, Outside) and not hasattr(result, "value"):
            if isinstance(result, Solved):
                result.summary(keep_draws=False)
            for step in result:
                if step.law:
                    step.law()
                step.draw()
            step.log_likelihood()


def load_metrics(metrics: list[OwnMetric]) -> dict[str, Any]:
    """Load the functions of the user's `metrics`, by name."""
    return {metric.name: load_function(metric.file, metric.function) for metric in metrics}


def write_run(
    data: str,
    reference: list[str],
    further: list[str],
    chunk: Chunk,
    player: str,
    metrics: list[OwnMetric],
    scores: str,
) -> None:
    """Run and score a chunk of replicates.

    Parameters
    ----------
    data, reference, further
        The files of the problem, of its truth, and of a study that the runs need. The last two may be empty.
    chunk
        The method, its draws, and the replicates.
    player
        The function that makes one run, as `module:name`. It takes the arguments of `play.play`.
    metrics
        The user's own metrics.
    scores
        The file to write.
    """
    truth = Reference(store.load(reference[0]), chunk.role) if reference else None
    study = store.load(further[0]) if further else {}
    setting = Setting(
        chunk.method, StoredProblem.load(data), chunk.draws, truth, study, load_metrics(metrics)
    )
    chunk.method.load()  # an import is no part of a run
    compile_scoring()
    replicate = partial(pkgutil.resolve_name(player), setting)
    if truth and "reason" in truth.parts:
        record = about(chunk) | {"status": "skipped", "reason": truth.parts["reason"]}
    else:
        record = run_chunk(chunk, partial(warm_up, setting), replicate)
    store.save(scores, record | {"reference_errors": truth.errors if truth else {}})
