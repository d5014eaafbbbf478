"""`scores.csv`, which has a row for every run, and its means by method, on which we compare and rank."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.output.bounds import REFERENCE_ERRORS
from dynprobit.bench.output.statistics import average, timing
from dynprobit.bench.output.tables import to_csv
from dynprobit.bench.running.replicates import scores_of
from dynprobit.data import store
from dynprobit.data.store import Record
from dynprobit.scoring.display import is_within
from dynprobit.scoring.scorecard import METRICS

CLOCKS = ("law_seconds", "seconds")
_CASE = ["problem", "role", "method", "draws"]
_OWN_ERRORS = {metric: column for metric, column in REFERENCE_ERRORS.items() if column not in METRICS}


def _own_errors(run: Record) -> dict[str, float]:
    return {column: run["reference_errors"].get(metric, np.nan) for metric, column in _OWN_ERRORS.items()}


def _rows(chunk: Record) -> pd.DataFrame:
    about = {name: chunk[name] for name in ("experiment", *_CASE)}
    about |= {"replicate": np.arange(chunk["start"], chunk["stop"])}
    about |= {name: chunk[name] for name in ("status", "reason")}
    scores = dict.fromkeys((*METRICS, *CLOCKS), np.nan) | scores_of(chunk)
    return pd.DataFrame(about | scores | {"clock": chunk.get("clock", "")} | _own_errors(chunk))


def write_scores(runs: list[str], scores: str) -> None:
    """Write a row for each replicate in the files `runs`, to the file `scores`."""
    columns = ["experiment", *_CASE, "replicate", "status", "reason", *METRICS, *CLOCKS]
    parts = [_rows(store.load(path)) for path in runs]
    store.write_text(scores, to_csv(pd.concat(parts) if parts else pd.DataFrame(columns=columns)))


def _means(run: Record) -> dict[str, Any]:
    row = {name: run[name] for name in (*_CASE, "status", "reason")}
    for name, values in scores_of(run).items():
        if name in CLOCKS:
            times = timing(values)
            row[name], row[f"{name}_se"] = times["seconds"], times["seconds_se"]
        else:
            row[name], row[f"{name}_se"] = map(float, average(values))
    if run["status"] == "ok":
        row |= {
            "replicates": len(run["seconds"]),
            "converged": run["converged"].all(),
            "clock": max(run["clock"]),
        }
    return row | _own_errors(run)


def laws_table(runs: Iterable[Record]) -> pd.DataFrame:
    """Return a row for each of the `runs`, ranked by `law_error` within a problem, role and size."""
    table = pd.DataFrame(map(_means, runs))
    shown = [name for name in ("law_error", "law_seconds", *METRICS[2:-1]) for name in (name, f"{name}_se")]
    last = ["reference_error", *_OWN_ERRORS.values(), "replicates", "converged", "clock", "status", "reason"]
    left_out = [name + end for name in ("wasserstein", "seconds", "reference_error") for end in ("", "_se")]
    own = [name for name in table if name not in (*_CASE, *shown, *last, *left_out)]  # the user's metrics
    table = table.reindex(columns=[*_CASE, *shown, *own, *last])
    within = is_within(table["law_error"], table["reference_error"])
    ranks = (
        table["law_error"].round(9).groupby([table[name] for name in _CASE if name != "method"]).rank("min")
    )
    table.insert(len(_CASE), "rank", ranks.mask(within))
    table.insert(table.columns.get_loc("reference_error") + 1, "within_reference_error", within)
    return table
