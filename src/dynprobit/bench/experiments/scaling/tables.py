"""The table of a scaling experiment."""

import pandas as pd

from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.output.statistics import TIMING_COLUMNS

_COLUMNS = [
    "method",
    "days",
    "simulated",
    *TIMING_COLUMNS,
    "peak_mb",
    "iterations",
    "clock",
    "status",
    "reason",
]


def view(work: Work) -> View:
    """Make the table from the experiment's `work`."""
    rows = [row for study in work.studies.values() for row in study["rows"]]
    return View({"scaling": pd.DataFrame(rows, columns=_COLUMNS)})
