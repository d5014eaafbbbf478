"""The tables of a likelihood experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.statistics import TIMING_COLUMNS, timing
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_COLUMNS = [
    "days",
    "method",
    "draws",
    "value",
    "error",
    "sd",
    "rmse",
    "reported_se",
    "replicates",
    *TIMING_COLUMNS,
    "status",
    "reason",
]


def _row(run: store.Record, exact: float) -> dict[str, Any]:
    row = {name: run[name] for name in ("method", "draws", "status", "reason")}
    if run["status"] != "ok":
        return row
    values = run["value"]
    return row | {
        "value": values.mean(),
        "error": values.mean() - exact,
        "sd": values.std(ddof=1) if values.size > 1 else np.nan,
        "rmse": np.sqrt(((values - exact) ** 2).mean()),
        "reported_se": run["se"].mean(),
        "replicates": values.size,
        **timing(run["seconds"]),
    }


def write(task: Task) -> None:
    rows = []
    for index, days in enumerate(task.settings["days"]):
        runs = join_chunks(task.inputs[f"runs {index}"], task.settings["replicates"])
        exact = next(run for run in runs if run["method"] == "grid").get("value", [np.nan])[0]
        rows += [_row(run, exact) | {"days": days} for run in runs]
    record = store.load(task.input("surface"))
    tables = {name: pd.DataFrame(record[name]) for name in ("surface", "points")}
    write_tables(task, tables | {"estimators": pd.DataFrame(rows, columns=_COLUMNS)})
