"""The tables of a stress experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.experiments.stress.measures import watched
from dynprobit.bench.gate.measures import write_measures
from dynprobit.bench.output.frames import with_reference
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.bench.scoring.statistics import TIMING_COLUMNS, average, timing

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
    "clock",
    "status",
    "reason",
]


def _row(run: store.Record, column: int) -> dict[str, Any]:
    row = {name: run[name] for name in ("method", "role", "draws", "status", "reason")}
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
        "clock": max(run["clock"][:, column]),
        "converged": run["converged"][:, column].all(),
    }


def _scenario(name: str, data: str, exact: store.Record) -> dict[str, Any]:
    model, y, *_ = Problem.load(data)
    sizes = {"days": model.n, "outcomes": model.m, "states": model.p, "share_of_ones": np.nanmean(y)}
    errors = {
        f"{role}_reference_error": np.mean(exact[f"{law}_own_error"] / exact[f"{law}_sd"])
        for role, law in (("filter", "filtering"), ("smoother", "smoothing"))
    }
    return {"scenario": name, **sizes, "reference": exact["source"], **errors}


def scored(
    data: list[str], exact: dict[str, store.Record], runs: list[store.Record], methods: list[Entry]
) -> dict[str, pd.DataFrame]:
    """`exact` has the reference of each scenario."""
    calibrated = {(own.label, own.role): own.calibrated for own in methods}
    rows = [
        _row(run, column) | {"scenario": name, "calibrated": calibrated[run["method"], run["role"]]}
        for column, name in enumerate(exact)
        for run in sorted(runs, key=lambda run: run["role"])
    ]
    accuracy = pd.DataFrame(rows, columns=_COLUMNS)
    cases = accuracy.groupby(["scenario", "role", "draws", "calibrated"])
    accuracy["rank"] = cases["wasserstein"].rank(method="min")
    about = pd.DataFrame(map(_scenario, exact, data, exact.values()))
    own = about.set_index("scenario").loc[accuracy["scenario"]]
    errors = np.where(
        accuracy["role"] == "filter", own["filter_reference_error"], own["smoother_reference_error"]
    )
    accuracy = with_reference(accuracy, [exact[name]["kind"] for name in accuracy["scenario"]], errors)
    return {"accuracy": accuracy, "scenarios": about}


def write_results(
    data: list[str],
    references: list[str],
    runs: list[str],
    scenarios: list[str],
    methods: list[Entry],
    tables: list[str],
    measures: str,
) -> None:
    exact, joined = dict(zip(scenarios, map(store.load, references), strict=True)), join_chunks(runs)
    write_tables(tables, scored(data, exact, joined, methods))
    write_measures(measures, watched(joined, exact))
