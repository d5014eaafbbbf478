"""The tables of a replication experiment."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from dynprobit.bench.engine.recorder import BOX
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.replication import post
from dynprobit.bench.experiments.replication.closer import closer
from dynprobit.bench.output.frames import long_form, stack_runs, time_columns
from dynprobit.bench.output.statistics import average, typical, with_error
from dynprobit.bench.running.replicates import finished, join_chunks
from dynprobit.data import store
from dynprobit.numerics.arrays import Array

_ON_GRID = ["coarse", "coarse_se", "floor", "late_over_early", "late_over_early_se"]
_STATUS = ["replicates", "status", "reason"]
_ACCURACY = [
    *("state", "coarse", "coarse_se", "wasserstein", "wasserstein_se", *_ON_GRID[2:]),
    *("variance", "variance_se", "variance_replicates", *_STATUS),
    *("variance_longer", "variance_longer_se"),
]
_WINS = ["method", "opponent", "draws", "state", "frequency", "frequency_se", "replicates"]


def _late_over_early(distances: Array) -> Array:
    by_time = distances.mean(axis=0)
    half = max(len(by_time) // 2, 1)
    return by_time[-half:].mean(axis=0) / by_time[:half].mean(axis=0)


def _variance(means: Array) -> Array:
    """The median over time of the variance across replicates."""
    return np.median(means.var(axis=0, ddof=1), axis=0) if len(means) > 1 else means[0, 0] * np.nan


def _shares_closer(first: Array, second: Array) -> Array:
    """The (2, p) shares of times at which each of the two has the lower median."""
    gap = np.median(first, axis=0) - np.median(second, axis=0)
    return np.mean([gap < 0, gap > 0], axis=1)


def _like(run: store.Record, others: list[store.Record]) -> list[store.Record]:
    return [own for own in others if (own["method"], own["draws"]) == (run["method"], run["draws"])]


def _extended(run: store.Record, further: list[store.Record], names: Iterable[str]) -> store.Record:
    """The `run` with its `further` replicates joined on, in the arrays of these `names`."""
    parts = [run, *finished(_like(run, further))]
    return run | {name: np.concatenate([part[name] for part in parts]) for name in names}


def _on_grid(run: store.Record, floors: Array, grid: int) -> pd.DataFrame:
    floor = floors[grid].mean(axis=0)
    table = pd.DataFrame({"state": np.arange(1, floor.size + 1), "floor": floor})
    if run["status"] == "ok":
        distances = run[f"grid {grid}"]
        table["coarse"], table["coarse_se"] = typical(distances)
        table["late_over_early"], table["late_over_early_se"] = with_error(_late_over_early, distances)
        table["replicates"] = len(distances)
    return table.assign(status=run["status"], reason=run["reason"])


def _accuracy(
    run: store.Record, floors: Array, further: list[store.Record], longer: list[store.Record]
) -> pd.DataFrame:
    table = _on_grid(run, floors, 0)
    if run["status"] != "ok":
        return table
    table["wasserstein"], table["wasserstein_se"] = typical(run["wasserstein"])
    for more in finished(_like(run, longer)):
        table["variance_longer"], table["variance_longer_se"] = with_error(_variance, more["mean"])
    own = _like(run, further)
    if own and own[0]["status"] != "ok":
        return table.assign(status=own[0]["status"], reason=own[0]["reason"])
    means = _extended(run, own, ["mean"])["mean"]
    table["variance"], table["variance_se"] = with_error(_variance, means)
    return table.assign(variance_replicates=len(means))


def _wins(runs: list[store.Record]) -> pd.DataFrame:
    """The share of times at which one method's median distance is below another's."""
    rows = []
    for pair in combinations(runs, 2):
        if (draws := pair[0]["draws"]) == pair[1]["draws"]:
            distances = [run["grid 0"] for run in pair]
            shares, errors = with_error(_shares_closer, *distances)
            count = min(map(len, distances))
            rows += [
                (pair[i]["method"], pair[1 - i]["method"], draws, j + 1, shares[i, j], errors[i, j], count)
                for i, j in np.ndindex(shares.shape)
            ]
    return pd.DataFrame(rows, columns=_WINS).sort_values(_WINS[:4], ignore_index=True)


def _by_time(runs: list[store.Record], times: pd.DataFrame, grid: int, end: float) -> pd.DataFrame:
    parts = []
    for run in runs:
        mean, se = average(run[f"grid {grid}"])
        parts.append((run, long_form(times, coarse=mean, coarse_se=se).assign(end=end)))
    return stack_runs(parts, ["end", "state", "t", "coarse", "coarse_se"])


def _nearest_to_the_post(floors: Array) -> int:
    """The square grid whose floor is nearest, on a log scale, to the post's distances at the most draws."""
    gaps = np.log(floors[1:].mean(axis=1) / post.DISTANCES["opt"][:, -1])
    return 1 + int(np.abs(gaps).sum(axis=1).argmin())


def _boxes(runs: list[store.Record], times: pd.DataFrame, longer: list[store.Record]) -> pd.DataFrame:
    """On the longer series, where a method finished that."""
    parts = []
    for run in runs:
        shown, days = run, times
        for shown in finished(_like(run, longer)):
            days = pd.DataFrame({"t": np.arange(len(shown["example_box"])) + 1, "date": shown["dates"] or ""})
        quantiles = np.moveaxis(shown["example_box"], 2, 0)
        parts.append((run, long_form(days, **dict(zip(BOX, quantiles, strict=True)))))
    return stack_runs(parts, ["state", "t", "date", *BOX])


def _add_reported(accuracy: pd.DataFrame, wins: pd.DataFrame) -> None:
    """Fill in the post's own figures. Its shares of times are over both states."""
    for column, draws in enumerate(post.DRAWS):
        for method, distances in post.DISTANCES.items():
            own = (accuracy["method"] == method) & (accuracy["draws"] == draws)
            accuracy.loc[own, "reported"] = distances[accuracy.loc[own, "state"] - 1, column]
        own = (wins["method"] == "opt") & (wins["opponent"] == "boot") & (wins["draws"] == draws)
        wins.loc[own, "reported"] = post.WINS[column]


def view(work: Work) -> View:
    """Make the tables from the experiment's `work`."""
    further, longer = (
        join_chunks(record for name, record in work.studies.items() if name.startswith(prefix))
        for prefix in ("means/", "longer/")
    )
    runs, done, grids = work.runs, finished(work.runs), work.studies["grids"]
    times = time_columns(work.problem, work.reference("filter").parts["times"])
    floors, squares = grids["floors"], list(enumerate(grids["ends"], 1))
    by_end = [(run, _on_grid(run, floors, grid).assign(end=end)) for run in runs for grid, end in squares]
    by_time = [long_form(times, floor=floors[grid]).assign(end=end) for grid, end in squares]
    accuracy = stack_runs([(run, _accuracy(run, floors, further, longer)) for run in runs], _ACCURACY)
    accuracy, wins, shown = accuracy.assign(reported=np.nan), _wins(done).assign(reported=np.nan), 0
    if post.is_its_problem(work.problem):
        _add_reported(accuracy, wins)
        shown = _nearest_to_the_post(floors)
    fewest, most = (extreme(run["draws"] for run in runs) for extreme in (min, max))
    at_fewest = [_extended(run, further, grids["laws"]) for run in done if run["draws"] == fewest]
    return View(
        {
            "accuracy": accuracy,
            "ends": stack_runs(by_end, ["end", "state", *_ON_GRID, *_STATUS]),
            "floors": pd.concat(by_time or [pd.DataFrame()]).reindex(columns=["end", "state", "t", "floor"]),
            "wins": wins,
            "closer": closer(at_fewest, grids["ends"]),
            "by_time": _by_time(done, times, shown, dict(squares).get(shown, np.nan)),
            "boxes": _boxes([run for run in done if run["draws"] == most], times, longer),
        }
    )
