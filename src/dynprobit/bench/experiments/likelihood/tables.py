"""The tables of a likelihood experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.experiments.likelihood.measures import watched
from dynprobit.bench.gate.measures import write_measures
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.bench.scoring.statistics import TIMING_COLUMNS, timing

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


def write_results(surface: str, runs: list[str], days: list[int], tables: list[str], measures: str) -> None:
    """Each series has the same number of runs' files, in order."""
    by_series, rows = [join_chunks(own.tolist()) for own in np.split(np.array(runs), len(days))], []
    for length, own in zip(days, by_series, strict=True):
        exact = next(run for run in own if run["method"] == "grid").get("value", [np.nan])[0]
        rows += [_row(run, exact) | {"days": length} for run in own]
    record = store.load(surface)
    found = {name: pd.DataFrame(record[name]) for name in ("surface", "points")}
    write_tables(tables, found | {"estimators": pd.DataFrame(rows, columns=_COLUMNS)})
    write_measures(measures, watched(by_series[0], record["points"]))
