"""The tables of a smoothing experiment."""

from itertools import combinations

import numpy as np
import pandas as pd

from dynprobit.bench.engine.summary import laws_table
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.gate.measures import against_reference
from dynprobit.bench.output.frames import long_form, stack_runs, time_columns, with_reference
from dynprobit.bench.output.statistics import TIMING_COLUMNS, average, timing
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.numerics.arrays import Array

_MEASURES = ("mean_error", "log_sd_error", "wasserstein")
_COLUMNS = [
    "state",
    *(name + suffix for name in _MEASURES for suffix in ("", "_se")),
    *TIMING_COLUMNS,
    *(
        "replicates",
        "iterations",
        "converged",
        "least_ess",
        "reference",
        "reference_error",
        "within_reference_error",
        "cost",
        "clock",
        "status",
        "reason",
    ),
]
_CERTIFICATE = ["state", "summary", "draws", "converged", "largest_standard_errors"]
_TIMING = ["method", "seconds", "seconds_se", "rounds", "iterations", "converged", "status", "reason"]
_MAX_BAND_TIMES = 1000


def _accuracy(run: store.Record, reference: store.Record, distance: str, p: int) -> pd.DataFrame:
    """Absolute errors, averaged over time and then over replicates."""
    table = pd.DataFrame({"state": np.arange(1, p + 1), "status": run["status"], "reason": run["reason"]})
    if run["status"] != "ok":
        return table
    if "reason" in reference:
        return table.assign(status="skipped", reason=reference["reason"])
    errors = (
        run["mean"] - reference["mean"],
        np.log(np.maximum(run["sd"] / reference["sd"], 1e-12)),
        run[distance],
    )
    for name, values in zip(_MEASURES, errors, strict=True):
        table[name], table[f"{name}_se"] = average(np.abs(values).mean(axis=1))
    if "own_error" in reference:
        table = with_reference(table, reference["kind"], reference["own_error"].mean(axis=0))
    medians = {name: np.median(run[name]) for name in ("iterations", "least_ess")} | timing(run["seconds"])
    return table.assign(
        **medians, clock=max(run["clock"]), replicates=len(run["seconds"]), converged=run["converged"].all()
    )


def _tables(
    problem: StoredProblem,
    exact: store.Record,
    sampled: store.Record,
    runs: list[store.Record],
    costs: dict[str, str],
) -> dict[str, pd.DataFrame]:
    def accuracy(reference: store.Record, distance: str) -> pd.DataFrame:
        parts = [
            (
                run,
                _accuracy(run, reference, distance, problem.model.p).assign(cost=costs[run["method"]]),
            )
            for run in runs
        ]
        return stack_runs(parts, _COLUMNS)

    times = time_columns(problem, exact["times"])
    truths: store.Record = {}
    for source, record in (("exact", exact), ("draws", sampled)):
        truths |= {f"{source}_{name}": record.get(name, np.nan * exact[name]) for name in ("mean", "sd")}
    paths = [
        (run, long_form(times, mean=run["mean"][0], sd=run["sd"][0], **truths))
        for run in runs
        if run["status"] == "ok"
    ]
    days = sampled["bands"].shape[1]
    shown = range(0, days, -(-days // _MAX_BAND_TIMES))
    quartiles = dict(
        zip(("lower_quartile", "median", "upper_quartile"), sampled["bands"][:, shown], strict=True)
    )
    return {
        "accuracy": accuracy(exact, "wasserstein"),
        "accuracy_vs_draws": accuracy(sampled, "wasserstein_vs_draws"),
        "paths": stack_runs(paths, ["state", "t", "date", "mean", "sd", *truths]).drop(columns="draws"),
        "bands": long_form(time_columns(problem, shown), **quartiles).assign(source=sampled["band_source"]),
    }


def _geometric_mean(values: Array) -> tuple[float, float]:
    mean, se = average(np.log(values))
    return float(np.exp(mean)), float(np.exp(mean) * se)


def timing_tables(methods: store.Record) -> dict[str, pd.DataFrame]:
    """Return the tables `timing` and `timing_ratios`, from the `methods` of the timing study."""
    timed = {name: np.asarray(own["seconds"]) for name, own in methods.items() if not own["reason"]}
    rows = []
    for name, own in methods.items():
        rows.append(own | {"method": name, "seconds": np.nan, "status": "skipped"})
        if name in timed:
            seconds, se = _geometric_mean(timed[name])
            rows[-1] |= {"seconds": seconds, "seconds_se": se, "rounds": timed[name].size, "status": "ok"}
    slowest_first = sorted(timed, key=lambda name: -np.log(timed[name]).mean())
    ratios = [(a, b, *_geometric_mean(timed[a] / timed[b])) for a, b in combinations(slowest_first, 2)]
    return {
        "timing": pd.DataFrame(rows, columns=_TIMING),
        "timing_ratios": pd.DataFrame(ratios, columns=["method", "opponent", "ratio", "ratio_se"]),
    }


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    exact, sampled = work.reference("smoother").parts, work.studies["sampled"]
    sampled = sampled | sampled.get("laws", {}).get("wasserstein_vs_draws", {})
    found = _tables(work.problem, exact, sampled, work.runs, {own.label: own.cost for own in work.methods})
    featured = [own.label for own in work.methods if own.paper or own.time_limit]
    found["paths"]["featured"] = found["paths"]["method"].isin(featured)
    found |= timing_tables(work.studies["timing"]["methods"])
    found["certificate"] = pd.DataFrame(work.studies["certificate"]["rows"], columns=_CERTIFICATE)
    return View(found | {"laws": laws_table(work.runs)}, against_reference(work.runs, exact))
