"""The table of a hierarchical experiment."""

import pandas as pd

from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.gate.measures import Measure
from dynprobit.bench.output.statistics import timing

_MEASURES = ["mean_error", "log_sd_error", "iterations", "seconds", "converged"]


def view(work: Work) -> View:
    """Make the table and the gate's measure from the experiment's `work`."""
    rows = pd.DataFrame(work.studies["sizes"]["rows"], columns=["method", "nodes", *_MEASURES])
    worst = rows["mean_error"].fillna(0).to_numpy().max(keepdims=True)
    summaries = dict.fromkeys(_MEASURES, "median") | {"converged": "all"}
    cases = rows.groupby(["method", "nodes"], as_index=False)
    times = pd.DataFrame([timing(own["seconds"].to_numpy()) for _, own in cases])
    return View(
        {"accuracy": cases.agg(summaries).assign(**times)}, [Measure("ep: largest error of the means", worst)]
    )
