"""The tables of a filtering experiment."""

import itertools
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from dynprobit.bench.engine.summary import laws_table
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.filtering.equal_seconds import ranking
from dynprobit.bench.experiments.filtering.leads import leads
from dynprobit.bench.experiments.filtering.settings import OUTSIDE, PAPERS
from dynprobit.bench.gate.measures import against_reference
from dynprobit.bench.output.frames import long_form, stack_runs, time_columns, with_reference
from dynprobit.bench.output.statistics import TIMING_COLUMNS, timing, typical, with_error
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.numerics.arrays import Array

_CASE = ["draws", "state"]
RESTARTS = "starts afresh at each time"


def _by_state(run: store.Record, p: int, about: Entry, **measures: tuple[str, float]) -> pd.DataFrame:
    """A row for each state. Each measure is a score's name, and its quantile over replicates."""
    table = pd.DataFrame({"method": run["method"], "draws": run["draws"], "state": np.arange(1, p + 1)})
    ok = run["status"] == "ok"
    for name, (score, q) in measures.items():
        table[name], table[f"{name}_se"] = typical(run[score], q) if ok else (np.nan, np.nan)
    return table.assign(
        replicates=len(run["seconds"]) if ok else 0,
        **timing(run["seconds"]) if ok else dict.fromkeys(TIMING_COLUMNS, np.nan),
        calibrated=about.calibrated,
        cost=about.cost,
        clock=max(run["clock"]) if ok else "",
        note=RESTARTS if about.exact_draws else "",
        status=run["status"],
        reason=run["reason"],
    )


def family(method: Entry, methods: Collection[Entry]) -> str:
    """Return the family of `method` among the `methods`. A family shares a panel in the figures."""
    if method.calibrated:
        return "calibrated draws"
    if method.paper:
        return PAPERS
    if method.time_limit:
        return OUTSIDE
    return (
        "variants of the paper's"
        if any(own.paper and own.name == method.name for own in methods)
        else "other filters"
    )


def _algorithm(method: Entry) -> str:
    """What the variants of a filter share. Each outside method counts as an algorithm of its own."""
    return f"outside: {method.label}" if method.time_limit else method.name


def rank_frequencies(by_time: pd.DataFrame) -> pd.DataFrame:
    """The share of times at which each method's median distance takes each rank (Figure 4)."""
    rows = []
    for (draws, state), case in by_time.groupby(_CASE):
        ranks = case.groupby("t")["wasserstein"].rank(method="first")
        for method, own in ranks.groupby(case["method"], sort=False):
            rows += [
                (method, draws, state, rank, (own == rank).mean())
                for rank in range(1, case["method"].nunique() + 1)
            ]
    return pd.DataFrame(rows, columns=["method", *_CASE, "rank", "frequency"])


def _rank_shares(*distances: Array) -> Array:
    """(methods, p, ranks), from each method's (replicates, times, p) distances."""
    ranks = np.argsort([np.median(own, axis=0) for own in distances], axis=0, kind="stable").argsort(axis=0)
    return (ranks[..., None] == np.arange(len(distances))).mean(axis=1)


def ranks_with_errors(runs: list[store.Record]) -> pd.DataFrame:
    """The table of `rank_frequencies` from the runs themselves, which also give its standard errors."""
    rows = []
    for draws in sorted({run["draws"] for run in runs}):
        case = [run for run in runs if run["draws"] == draws]
        shares, errors = with_error(_rank_shares, *(run["wasserstein"] for run in case))
        rows += [
            (case[i]["method"], draws, j + 1, rank + 1, shares[i, j, rank], errors[i, j, rank])
            for j, i, rank in np.ndindex(shares.shape[1], len(case), len(case))
        ]
    return pd.DataFrame(rows, columns=["method", *_CASE, "rank", "frequency", "frequency_se"])


def win_frequencies(by_time: pd.DataFrame) -> pd.DataFrame:
    """The share of times at which one method's median distance is below another's."""
    opponents = by_time.rename(columns={"method": "opponent", "wasserstein": "theirs"})
    pairs = by_time.merge(opponents, on=[*_CASE, "t"]).query("method != opponent")
    pairs = pairs.assign(frequency=pairs["wasserstein"] < pairs["theirs"])
    return pairs.groupby(["method", "opponent", *_CASE], sort=False, as_index=False)["frequency"].mean()


def variance_of_means(run: store.Record) -> pd.DataFrame:
    """The median over time of the variance of the estimated mean across replicates."""
    count, _, p = run["mean"].shape
    variance = np.median(run["mean"].var(axis=0, ddof=1), axis=0) if count > 1 else np.nan
    return pd.DataFrame({"state": np.arange(1, p + 1), "variance": variance, "replicates": count})


def _rates(accuracy: pd.DataFrame) -> pd.DataFrame:
    """The slope of log distance on log R: −1/2 for plain Monte Carlo, and 0 where bias prevails."""
    rows = [
        (
            method,
            state,
            np.polyfit(np.log(own["draws"]), np.log(own["wasserstein"]), 1)[0] if len(own) > 1 else np.nan,
        )
        for (method, state), own in accuracy[accuracy["wasserstein"] > 0].groupby(
            ["method", "state"], sort=False
        )
    ]
    return pd.DataFrame(rows, columns=["method", "state", "rate"])


def _densities(runs: list[store.Record], exact: store.Record) -> pd.DataFrame:
    """One run's histogram at the last time, beside the exact density, for the first two states."""
    parts = []
    for run, j in itertools.product(runs, range(min(exact["mean"].shape[1], 2))):
        low, width, masses, mean, sd = (
            exact[name][-1, j] for name in ("low", "width", "masses", "mean", "sd")
        )
        counts = run["example_shares"][j]
        shares = (np.arange(counts.size) + 0.5) / counts.size
        part = pd.DataFrame({"state": j + 1, "t": exact["times"][-1] + 1, "value": low + width * shares})
        part["density"] = counts * counts.size / width
        part["exact"] = np.interp(shares * masses.size, np.arange(masses.size), masses) * masses.size / width
        parts.append((run, part[np.abs(part["value"] - mean) <= 4 * sd]))
    return stack_runs(parts, ["state", "t", "value", "density", "exact"])


def _tables(
    problem: StoredProblem, reference: store.Record, runs: list[store.Record], methods: dict[str, Entry]
) -> dict[str, pd.DataFrame]:
    finished = [run for run in runs if run["status"] == "ok"]
    for run in finished:
        run |= {f"{name}_error": np.abs(run[name] - reference[name]) for name in ("mean", "sd")}

    def summary(**measures: tuple[str, float]) -> pd.DataFrame:
        return pd.concat(_by_state(run, problem.model.p, methods[run["method"]], **measures) for run in runs)

    def like_with_like(compare: Callable[[pd.DataFrame], pd.DataFrame], rows: pd.DataFrame) -> pd.DataFrame:
        """Calibrated draws are compared only with each other."""
        treated = rows["method"].isin([label for label in methods if methods[label].calibrated])
        groups = [own for own in (False, True) if (treated == own).any()] or [False]
        return pd.concat(compare(rows[treated == own]).assign(calibrated=own) for own in groups)

    times = time_columns(problem, reference["times"])
    medians = [(run, long_form(times, wasserstein=np.median(run["wasserstein"], axis=0))) for run in finished]
    by_time = stack_runs(medians, ["state", "t", "wasserstein"])
    fewest, exact = (
        min(run["draws"] for run in runs),
        {"exact_mean": reference["mean"], "exact_sd": reference["sd"]},
    )
    paths = [
        (run, long_form(times, mean=run["mean"][0], sd=run["sd"][0], **exact))
        for run in finished
        if run["draws"] == fewest
    ]
    accuracy = summary(wasserstein=("wasserstein", 0.5))
    slices = [
        (
            run,
            pd.DataFrame(
                {"state": 0, "t": reference["sliced_times"], "wasserstein": np.median(run["sliced"], axis=0)}
            ),
        )
        for run in finished
        if np.isfinite(run["sliced"]).all()  # moments have no joint score
    ]
    return {
        "accuracy": with_reference(
            accuracy, reference["kind"], reference["own_error"].mean(axis=0)[accuracy["state"] - 1]
        ).assign(
            family=[family(methods[label], methods.values()) for label in accuracy["method"]],
            algorithm=[_algorithm(methods[label]) for label in accuracy["method"]],
        ),
        "equal_seconds": ranking(accuracy),
        "joint": summary(sliced_wasserstein=("sliced", 0.5)).query("state == 1").drop(columns="state"),
        "rates": _rates(accuracy),
        "leads": leads(accuracy, [label for label in methods if methods[label].exact_draws]),
        "ranks_all": like_with_like(rank_frequencies, by_time),
        "ranks_joint": like_with_like(
            rank_frequencies, stack_runs(slices, ["state", "t", "wasserstein"])
        ).drop(columns="state"),
        "quartiles": summary(lower_quartile=("wasserstein", 0.25), upper_quartile=("wasserstein", 0.75)),
        "moments": summary(mean_error=("mean_error", 0.5), sd_error=("sd_error", 0.5)),
        "ranks": ranks_with_errors([run for run in finished if methods[run["method"]].paper]),
        "wins": like_with_like(win_frequencies, by_time),
        "variance": stack_runs(
            [(run, variance_of_means(run)) for run in finished], ["state", "variance", "replicates"]
        ),
        "by_time": by_time,
        "states": stack_runs(paths, ["state", "t", "date", "mean", "sd", *exact]),
        "density": _densities([run for run in finished if run["draws"] == fewest], reference),
    }


def view(work: Work) -> View:
    """Make the tables and the gate's measures from the experiment's `work`."""
    reference, methods = work.reference("filter"), {own.label: own for own in work.methods}
    found = _tables(work.problem, reference.parts, work.runs, methods)
    found["certificate"] = pd.DataFrame(
        work.studies["certificate"]["rows"], columns=["t", "point", "grid", "sun", "sun_se"]
    )
    return View(found | {"laws": laws_table(work.runs)}, against_reference(work.runs, reference.parts))
