"""The jobs that find the truth about each series of a setting, and that score one method on them all."""

import pkgutil
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench.engine.play import Setting
from dynprobit.bench.engine.references import truth_about
from dynprobit.bench.engine.rows import rows_of
from dynprobit.bench.engine.runs import compile_scoring, load_metrics, warm_up
from dynprobit.bench.experiments.sweep.series import load_series
from dynprobit.bench.running.methods import Chunk, Chunks, OwnMetric
from dynprobit.bench.running.replicates import about, run_each
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.scoring.reference import Reference


def write_references(data: str, reference: str, **wanted: Any) -> None:
    """Store the truth about each series in the file `data`, by its index, in the file `reference`.

    `wanted` has the arguments of `truth_about`.
    """
    truths = (truth_about(problem, **wanted) for problem in load_series(data))
    store.save(reference, {str(index): truth for index, truth in enumerate(truths)})


def _rows(chunk: Chunk, settings: list[Setting], player: str, limit: float | None) -> Iterator[store.Record]:
    """Run the method of `chunk` once on each of the `settings`."""

    def replicate(index: int, rng: np.random.Generator) -> store.Record:
        setting = settings[index]
        if setting.reference and "reason" in setting.reference.parts:
            raise IntractableError(setting.reference.parts["reason"])
        run = pkgutil.resolve_name(player)(setting._replace(draws=chunk.draws), rng)
        return {name: run[name] for name in ("scores", "clock", "converged")}

    runs = run_each(chunk, lambda index: warm_up(settings[index]), replicate, limit)
    for run, setting in zip(runs, settings, strict=True):
        errors = setting.reference.errors if setting.reference else {}
        (row,) = rows_of(run | {"reference_errors": errors})
        yield row | {"converged": bool(np.all(run.get("converged", True)))}


def write_runs(
    data: str,
    reference: list[str],
    further: list[str],
    chunk: Chunks,
    player: str,
    metrics: list[OwnMetric],
    scores: str,
) -> None:
    """Run one method on each series of a setting, and store a row of `scores.csv` for each run.

    A replicate's index is that of its series. `chunk` has the runs at each number of draws, and the other
    arguments are those of `engine.runs.write_run`.
    """
    first, truths = chunk.by_draws[0], store.load(reference[0])
    setting = partial(Setting, first.method, draws=first.draws, metrics=load_metrics(metrics))
    settings = [
        setting(problem, reference=Reference(truths[str(index)], first.role))
        for index, problem in enumerate(load_series(data))
    ]
    first.method.load()  # an import is no part of a run
    compile_scoring()
    rows = [row for own in chunk.by_draws for row in _rows(own, settings, player, chunk.max_seconds)]
    store.save(scores, about(first) | {"status": "ok", "reason": "", "rows": rows})
