"""The tables of a replication experiment."""

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.filtering.tables import variance_of_means, win_frequencies
from dynprobit.bench.frames import long_form, stack_runs
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.statistics import typical
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_COLUMNS = [
    "state",
    "coarse",
    "coarse_se",
    "wasserstein",
    "wasserstein_se",
    "floor",
    "late_over_early",
    "variance",
    "replicates",
    "status",
    "reason",
]


def _accuracy(run: store.Record) -> pd.DataFrame:
    if run["status"] != "ok":
        return pd.DataFrame([{"status": run["status"], "reason": run["reason"]}])
    table = variance_of_means(run).assign(floor=run["floor"][0].mean(axis=0), status="ok")
    for name in ("coarse", "wasserstein"):
        table[name], table[f"{name}_se"] = typical(run[name])
    by_time = run["coarse"].mean(axis=0)
    half = max(len(by_time) // 2, 1)
    return table.assign(late_over_early=by_time[-half:].mean(axis=0) / by_time[:half].mean(axis=0))


def write(task: Task) -> None:
    runs = join_chunks(task.inputs["runs"], task.settings["replicates"])
    medians = [(run, np.median(run["coarse"], axis=0)) for run in runs if run["status"] == "ok"]
    by_time = [
        (run, long_form(pd.DataFrame({"t": range(len(values))}), wasserstein=values))
        for run, values in medians
    ]
    wins = win_frequencies(stack_runs(by_time, ["state", "t", "wasserstein"]))
    write_tables(
        task, {"accuracy": stack_runs([(run, _accuracy(run)) for run in runs], _COLUMNS), "wins": wins}
    )
