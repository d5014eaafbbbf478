"""The tables of a replication experiment."""

from itertools import permutations

import numpy as np
import pandas as pd

from dynprobit.bench.engine.recorder import BOX
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.output.frames import long_form, stack_runs, time_columns
from dynprobit.bench.output.statistics import typical, with_error
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.data import store
from dynprobit.numerics.arrays import Array

_ON_GRID = ["coarse", "coarse_se", "floor", "late_over_early", "late_over_early_se"]
_STATUS = ["replicates", "status", "reason"]
_ACCURACY = [
    *("state", "coarse", "coarse_se", "wasserstein", "wasserstein_se", *_ON_GRID[2:]),
    *("variance", "variance_se", "variance_replicates", *_STATUS),
]


def _late_over_early(distances: Array) -> Array:
    by_time = distances.mean(axis=0)
    half = max(len(by_time) // 2, 1)
    return by_time[-half:].mean(axis=0) / by_time[:half].mean(axis=0)


def _variance(means: Array) -> Array:
    """The median over time of the variance across replicates."""
    return np.median(means.var(axis=0, ddof=1), axis=0) if len(means) > 1 else means[0, 0] * np.nan


def _share_closer(own: Array, theirs: Array) -> Array:
    return (np.median(own, axis=0) < np.median(theirs, axis=0)).mean(axis=0)


def _on_grid(run: store.Record, floors: Array, grid: int) -> pd.DataFrame:
    floor = floors[grid].mean(axis=0)
    table = pd.DataFrame({"state": np.arange(1, floor.size + 1), "floor": floor})
    if run["status"] == "ok":
        distances = run[f"grid {grid}"]
        table["coarse"], table["coarse_se"] = typical(distances)
        table["late_over_early"], table["late_over_early_se"] = with_error(_late_over_early, distances)
        table["replicates"] = len(distances)
    return table.assign(status=run["status"], reason=run["reason"])


def _accuracy(run: store.Record, floors: Array, further: list[store.Record]) -> pd.DataFrame:
    table = _on_grid(run, floors, 0)
    if run["status"] != "ok":
        return table
    table["wasserstein"], table["wasserstein_se"] = typical(run["wasserstein"])
    own = [more for more in further if (more["method"], more["draws"]) == (run["method"], run["draws"])]
    if own and own[0]["status"] != "ok":
        return table.assign(status=own[0]["status"], reason=own[0]["reason"])
    means = np.concatenate([part["mean"] for part in (run, *own)])
    table["variance"], table["variance_se"] = with_error(_variance, means)
    return table.assign(variance_replicates=len(means))


def _wins(finished: list[store.Record]) -> pd.DataFrame:
    """The share of times at which one method's median distance is below another's."""
    rows = [
        (run["method"], other["method"], run["draws"], state, *figures)
        for run, other in permutations(finished, 2)
        if run["draws"] == other["draws"]
        for state, figures in enumerate(
            np.transpose(with_error(_share_closer, run["grid 0"], other["grid 0"])), 1
        )
    ]
    return pd.DataFrame(rows, columns=["method", "opponent", "draws", "state", "frequency", "frequency_se"])


def _tables(
    problem: StoredProblem,
    exact: store.Record,
    grids: store.Record,
    runs: list[store.Record],
    further: list[store.Record],
) -> dict[str, pd.DataFrame]:
    times = time_columns(problem, exact["times"])
    floors, squares = grids["floors"], list(enumerate(grids["ends"], 1))
    finished, most = [run for run in runs if run["status"] == "ok"], max(run["draws"] for run in runs)
    by_end = [(run, _on_grid(run, floors, grid).assign(end=end)) for run in runs for grid, end in squares]
    by_time = [long_form(times, floor=floors[grid]).assign(end=end) for grid, end in squares]
    boxes = [
        (run, long_form(times, **dict(zip(BOX, np.moveaxis(run["example_box"], 2, 0), strict=True))))
        for run in finished
        if run["draws"] == most
    ]
    return {
        "accuracy": stack_runs([(run, _accuracy(run, floors, further)) for run in runs], _ACCURACY),
        "ends": stack_runs(by_end, ["end", "state", *_ON_GRID, *_STATUS]),
        "floors": pd.concat(by_time or [pd.DataFrame()]).reindex(columns=["end", "state", "t", "floor"]),
        "wins": _wins(finished),
        "boxes": stack_runs(boxes, ["state", "t", "date", *BOX]),
    }


def view(work: Work) -> View:
    """Make the tables from the experiment's `work`."""
    further = join_chunks(record for name, record in work.studies.items() if name != "grids")
    return View(
        _tables(work.problem, work.reference("filter").parts, work.studies["grids"], work.runs, further)
    )
