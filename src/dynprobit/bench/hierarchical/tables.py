"""The table of a hierarchical experiment."""

import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.statistics import timing
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_MEASURES = ["mean_error", "log_sd_error", "iterations", "seconds", "converged"]


def write(task: Task) -> None:
    rows = pd.DataFrame(store.load(task.input("run"))["rows"], columns=["method", "nodes", *_MEASURES])
    summaries = dict.fromkeys(_MEASURES, "median") | {"converged": "all"}
    cases = rows.groupby(["method", "nodes"], as_index=False)
    times = pd.DataFrame([timing(own["seconds"].to_numpy()) for _, own in cases])
    write_tables(task, {"accuracy": cases.agg(summaries).assign(**times)})
