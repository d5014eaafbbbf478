"""The table of a scaling experiment."""

import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.statistics import TIMING_COLUMNS
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_COLUMNS = ["method", "days", "simulated", *TIMING_COLUMNS, "peak_mb", "iterations", "status", "reason"]


def write(task: Task) -> None:
    rows = [row for path in task.inputs["runs"] for row in store.load(path)["rows"]]
    write_tables(task, {"scaling": pd.DataFrame(rows, columns=_COLUMNS)})
