"""The table of a scaling experiment."""

import pandas as pd

from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.scoring.statistics import TIMING_COLUMNS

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


def write_results(runs: list[str], tables: list[str]) -> None:
    rows = [row for path in runs for row in store.load(path)["rows"]]
    write_tables(tables, {"scaling": pd.DataFrame(rows, columns=_COLUMNS)})
