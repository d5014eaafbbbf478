"""The tables of a stress experiment."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.engine.summary import laws_table
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.stress.measures import in_exact_sds, watched
from dynprobit.bench.output.frames import with_reference
from dynprobit.bench.output.statistics import TIMING_COLUMNS, average, timing
from dynprobit.data.store import Record
from dynprobit.model.model import is_binary
from dynprobit.scoring.reference import ROLES, Reference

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


def _row(run: Record, reference: Reference) -> dict[str, Any]:
    row = {name: run[name] for name in ("method", "role", "draws", "status", "reason")}
    row |= {"scenario": run["problem"], "reference": reference.kind, "reference_error": reference.error}
    if run["status"] != "ok":
        return row
    for name, values in in_exact_sds(run, reference).items():
        row[name], row[f"{name}_se"] = map(float, average(values))
    about = {
        "replicates": run["seconds"].size,
        "clock": max(run["clock"]),
        "converged": run["converged"].all(),
    }
    return row | timing(run["seconds"]) | about


def _scenario(work: Work, name: str) -> dict[str, Any]:
    model, y, *_ = work.problems[name]
    share = np.nanmean(y) if is_binary(model) else np.nan
    sizes = {"days": model.n, "outcomes": model.m, "states": model.p, "share_of_ones": share}
    errors = {f"{role}_reference_error": work.reference(role, name).error for role in ROLES}
    return {"scenario": name, **sizes, "reference": work.truths[name]["source"], **errors}


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    calibrated = {(own.label, own.role): own.calibrated for own in work.methods}
    references = {(name, role): work.reference(role, name) for name in work.problems for role in ROLES}
    runs = sorted(work.runs, key=lambda run: (list(work.problems).index(run["problem"]), run["role"]))
    scored = [(run, references[run["problem"], run["role"]]) for run in runs]
    rows = pd.DataFrame(
        _row(*pair) | {"calibrated": calibrated[pair[0]["method"], pair[0]["role"]]} for pair in scored
    )
    accuracy = with_reference(rows.reindex(columns=_COLUMNS), rows["reference"], rows["reference_error"])
    accuracy["rank"] = accuracy.groupby(["scenario", "role", "draws", "calibrated"])["wasserstein"].rank(
        "min"
    )
    scenarios = pd.DataFrame(_scenario(work, name) for name in work.problems)
    return View({"accuracy": accuracy, "laws": laws_table(runs), "scenarios": scenarios}, watched(scored))
