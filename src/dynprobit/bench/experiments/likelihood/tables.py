"""The tables of a likelihood experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.likelihood.measures import watched
from dynprobit.bench.output.statistics import TIMING_COLUMNS, timing
from dynprobit.data import store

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


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    rows, survey = [], work.studies["surface"]
    by_problem = {name: [run for run in work.runs if run["problem"] == name] for name in work.problems}
    for name, runs in by_problem.items():
        exact = next(run for run in runs if run["method"] == "grid").get("value", [np.nan])[0]
        rows += [_row(run, exact) | {"days": work.problems[name].model.n} for run in runs]
    found = {name: pd.DataFrame(survey[name]) for name in ("surface", "points")}
    found["estimators"] = pd.DataFrame(rows, columns=_COLUMNS)
    return View(found, watched(next(iter(by_problem.values())), survey["points"]))
