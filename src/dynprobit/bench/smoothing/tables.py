"""The tables of a smoothing experiment."""

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.frames import long_form, stack_runs, time_columns
from dynprobit.bench.problem import Problem, load_reference
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.statistics import TIMING_COLUMNS, average, timing
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_MEASURES = ("mean_error", "log_sd_error", "wasserstein")
_COLUMNS = [
    "state",
    *(name + suffix for name in _MEASURES for suffix in ("", "_se")),
    *TIMING_COLUMNS,
    *(
        "replicates",
        "iterations",
        "converged",
        "least_ess",
        "reference_error",
        "cost",
        "status",
        "reason",
    ),
]
_MAX_BAND_TIMES = 1000


def _accuracy(run: store.Record, reference: store.Record, distance: str, p: int) -> pd.DataFrame:
    """Absolute errors, averaged over time and then over replicates."""
    table = pd.DataFrame({"state": np.arange(1, p + 1), "status": run["status"], "reason": run["reason"]})
    if run["status"] != "ok":
        return table
    if "reason" in reference:
        return table.assign(status="skipped", reason=reference["reason"])
    errors = (
        run["mean"] - reference["mean"],
        np.log(np.maximum(run["sd"] / reference["sd"], 1e-12)),
        run[distance],
    )
    for name, values in zip(_MEASURES, errors, strict=True):
        table[name], table[f"{name}_se"] = average(np.abs(values).mean(axis=1))
    table["reference_error"] = reference["own_error"].mean(axis=0) if "own_error" in reference else np.nan
    medians = {name: np.median(run[name]) for name in ("iterations", "least_ess")} | timing(run["seconds"])
    return table.assign(**medians, replicates=len(run["seconds"]), converged=run["converged"].all())


def write(task: Task) -> None:
    problem, exact = Problem.load(task.input("data")), load_reference(task.input("reference"), "smoothing")
    sampled, methods = store.load(task.input("sampled")), task.settings["methods"]
    runs = join_chunks(task.inputs["runs"], task.settings["replicates"])

    def accuracy(reference: store.Record, distance: str) -> pd.DataFrame:
        parts = [
            (
                run,
                _accuracy(run, reference, distance, problem.model.p).assign(
                    cost=methods[run["method"]]["cost"]
                ),
            )
            for run in runs
        ]
        return stack_runs(parts, _COLUMNS)

    times = time_columns(problem, exact["times"])
    truths: store.Record = {}
    for source, record in (("exact", exact), ("draws", sampled)):
        truths |= {f"{source}_{name}": record.get(name, np.nan * exact[name]) for name in ("mean", "sd")}
    paths = [
        (run, long_form(times, mean=run["mean"][0], sd=run["sd"][0], **truths))
        for run in runs
        if run["status"] == "ok"
    ]
    days = sampled["bands"].shape[1]
    shown = range(0, days, -(-days // _MAX_BAND_TIMES))
    quartiles = dict(
        zip(("lower_quartile", "median", "upper_quartile"), sampled["bands"][:, shown], strict=True)
    )
    tables = {
        "accuracy": accuracy(exact, "wasserstein"),
        "accuracy_vs_draws": accuracy(sampled, "wasserstein_vs_draws"),
        "paths": stack_runs(paths, ["state", "t", "date", "mean", "sd", *truths]).drop(columns="draws"),
        "bands": long_form(time_columns(problem, shown), **quartiles).assign(source=sampled["band_source"]),
    }
    write_tables(task, tables)
