"""The table of a hierarchical experiment."""

import pandas as pd

from dynprobit.bench.gate.measures import Measure, write_measures
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.scoring.statistics import timing

_MEASURES = ["mean_error", "log_sd_error", "iterations", "seconds", "converged"]


def write_results(scores: str, tables: list[str], measures: str) -> None:
    rows = pd.DataFrame(store.load(scores)["rows"], columns=["method", "nodes", *_MEASURES])
    worst = rows["mean_error"].fillna(0).to_numpy().max(keepdims=True)
    write_measures(measures, [Measure("ep: largest error of the means", worst)])
    summaries = dict.fromkeys(_MEASURES, "median") | {"converged": "all"}
    cases = rows.groupby(["method", "nodes"], as_index=False)
    times = pd.DataFrame([timing(own["seconds"].to_numpy()) for _, own in cases])
    write_tables(tables, {"accuracy": cases.agg(summaries).assign(**times)})
