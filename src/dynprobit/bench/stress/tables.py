"""The tables of a stress experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.problem import Problem
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.statistics import TIMING_COLUMNS, average, timing
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_SCORES = ("wasserstein", "mean_error", "sliced_wasserstein")
_COLUMNS = [
    "scenario",
    "role",
    "method",
    "draws",
    "rank",
    *(name + end for name in _SCORES for end in ("", "_se")),
    *TIMING_COLUMNS,
    "calibrated",
    "replicates",
    "converged",
    "status",
    "reason",
]


def _row(run: store.Record, column: int) -> dict[str, Any]:
    row = {name: run[name] for name in ("method", "draws", "status", "reason")}
    if run["status"] != "ok":
        return row
    if refusal := max(run["refusal"][:, column]):
        return row | {"status": "skipped", "reason": refusal}
    for name in _SCORES:
        row[name], row[f"{name}_se"] = map(float, average(run[name][:, column]))
    seconds = run["seconds"][:, column]
    return row | {
        **timing(seconds),
        "replicates": seconds.size,
        "converged": run["converged"][:, column].all(),
    }


def _scenario(name: str, data: str, reference: str) -> dict[str, Any]:
    (model, y, *_), exact = Problem.load(data), store.load(reference)
    sizes = {"days": model.n, "outcomes": model.m, "states": model.p, "share_of_ones": np.nanmean(y)}
    errors = {
        f"{role}_reference_error": np.mean(exact[f"{law}_own_error"] / exact[f"{law}_sd"])
        for role, law in (("filter", "filtering"), ("smoother", "smoothing"))
    }
    return {"scenario": name, **sizes, "reference": exact["source"], **errors}


def write(task: Task) -> None:
    names, methods = task.settings["scenarios"], task.settings["methods"]
    runs = {
        role: join_chunks(task.inputs[role], task.settings["replicates"]) for role in ("filter", "smoother")
    }
    rows = [
        _row(run, column)
        | {"scenario": name, "role": role, "calibrated": methods[role][run["method"]]["calibrated"]}
        for column, name in enumerate(names)
        for role, own in runs.items()
        for run in own
    ]
    accuracy = pd.DataFrame(rows, columns=_COLUMNS)
    accuracy["rank"] = accuracy.groupby(["scenario", "role", "calibrated"])["wasserstein"].rank(method="min")
    scenarios = pd.DataFrame(map(_scenario, names, task.inputs["data"], task.inputs["reference"]))
    write_tables(task, {"accuracy": accuracy, "scenarios": scenarios})
