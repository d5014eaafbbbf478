"""`scores.csv`, which has a row for every run, and its means by method, on which we compare and rank."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from dynprobit.bench.engine.rows import CASE, CLOCKS, OWN_ERRORS, own_errors, rows_of
from dynprobit.bench.output.statistics import average, timing
from dynprobit.bench.output.tables import to_csv
from dynprobit.bench.running.replicates import scores_of
from dynprobit.data import store
from dynprobit.data.store import Record
from dynprobit.scoring.display import is_within
from dynprobit.scoring.scorecard import METRICS


def write_scores(runs: list[str], scores: str) -> None:
    """Write a row for each replicate in the files `runs`, to the file `scores`."""
    columns = ["experiment", *CASE, "replicate", "status", "reason", *METRICS, *CLOCKS]
    table = pd.DataFrame([row for path in runs for row in rows_of(store.load(path))])
    store.write_text(
        scores,
        to_csv(table.drop(columns="converged", errors="ignore") if runs else pd.DataFrame(columns=columns)),
    )


def _means(run: Record) -> dict[str, Any]:
    row = {name: run[name] for name in (*CASE, "status", "reason")}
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
    return row | own_errors(run)


def laws_table(runs: Iterable[Record]) -> pd.DataFrame:
    """Return a row for each of the `runs`, ranked by `law_error` within a problem, role and size."""
    table = pd.DataFrame(map(_means, runs))
    shown = [name for name in ("law_error", "law_seconds", *METRICS[2:-1]) for name in (name, f"{name}_se")]
    last = ["reference_error", *OWN_ERRORS.values(), "replicates", "converged", "clock", "status", "reason"]
    left_out = [name + end for name in ("wasserstein", "seconds", "reference_error") for end in ("", "_se")]
    own = [name for name in table if name not in (*CASE, *shown, *last, *left_out)]  # the user's metrics
    table = table.reindex(columns=[*CASE, *shown, *own, *last])
    within = is_within(table["law_error"], table["reference_error"])
    ranks = (
        table["law_error"].round(9).groupby([table[name] for name in CASE if name != "method"]).rank("min")
    )
    table.insert(len(CASE), "rank", ranks.mask(within))
    table.insert(table.columns.get_loc("reference_error") + 1, "within_reference_error", within)
    return table
