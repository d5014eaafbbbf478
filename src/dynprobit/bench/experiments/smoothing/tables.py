"""The tables of a smoothing experiment."""

import numpy as np
import pandas as pd

from dynprobit.bench.gate.measures import against_reference, write_measures
from dynprobit.bench.output.frames import long_form, stack_runs, time_columns, with_reference
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.problem import Problem, load_reference
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.bench.scoring.statistics import TIMING_COLUMNS, average, timing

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
    problem: Problem,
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


def write_results(
    data: str,
    reference: str,
    sampled: str,
    certificate: str,
    runs: list[str],
    methods: list[Entry],
    tables: list[str],
    measures: str,
) -> None:
    exact, joined, costs = (
        load_reference(reference, "smoothing"),
        join_chunks(runs),
        {own.label: own.cost for own in methods},
    )
    found = _tables(Problem.load(data), exact, store.load(sampled), joined, costs)
    write_tables(
        tables, found | {"certificate": pd.DataFrame(store.load(certificate)["rows"], columns=_CERTIFICATE)}
    )
    write_measures(measures, against_reference(joined, exact))
