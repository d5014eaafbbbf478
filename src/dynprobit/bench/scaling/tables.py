"""The table of a scaling experiment."""

import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.tables import write_tables
from dynprobit.bench.tasks import Task

_COLUMNS = ["method", "days", "simulated", "seconds", "peak_mb", "iterations", "status", "reason"]


def write(task: Task) -> None:
    rows = [row for path in task.inputs["runs"] for row in store.load(path)["rows"]]
    write_tables(task, {"scaling": pd.DataFrame(rows, columns=_COLUMNS)})
