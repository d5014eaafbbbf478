"""The tables of a race."""

import pandas as pd

from dynprobit.bench.claims.comparisons import COLLAPSED, estimate
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.experiments.stress import tables as stress


def leads(table: pd.DataFrame, score: str = "wasserstein", clock: str = "seconds") -> pd.DataFrame:
    """For each outside method's best run, find the library's quickest run that is at least as accurate.

    `table` has a row for each run, with `scenario`, `outside` and the columns `score` and `clock`. Only runs
    that were made count: nothing is interpolated. There is no ratio where the outside method has collapsed.
    """
    rows, run = [], ["method", "draws", score, clock]
    theirs_named = ["opponent", *(f"opponent_{name}" for name in run[1:])]
    about = table.columns.intersection(["within_reference_error", "reference_error"], sort=False)
    # Law errors within the reference's own error are all alike. The papers' rule takes its distances as they
    # are.
    table = table.assign(
        rated=table[score].clip(2 * table["reference_error"] if score == "law_error" else None)
    )
    for (scenario, role), case in table.query("status == 'ok'").groupby(["scenario", "role"], sort=False):
        for _, runs in case[case["outside"]].groupby("method", sort=False):
            theirs = runs.sort_values(["rated", clock]).iloc[0]
            row = {"scenario": scenario, "role": role, **dict(zip(theirs_named, theirs[run], strict=True))}
            row |= theirs[about].to_dict()
            matches = case[~case["outside"] & (case["rated"] <= theirs["rated"])]
            if len(matches):
                ours = matches.sort_values(clock).iloc[0]
                row |= ours[run].to_dict()
                if theirs[score] <= COLLAPSED:
                    sooner = estimate(theirs, clock).over(estimate(ours, clock))
                    row |= {"times_sooner": sooner.value, "times_sooner_se": sooner.se}
            rows.append(row)
    columns = [
        "scenario",
        "role",
        *theirs_named,
        *run,
        "times_sooner",
        "times_sooner_se",
        "within_reference_error",
        "reference_error",
    ]
    return pd.DataFrame(rows, columns=columns)


def view(work: Work) -> View:
    """Make the tables from the experiment's `work`. Leads among draws leave out calibrated ones."""
    found, outside = stress.view(work).tables, [own.label for own in work.methods if own.time_limit]
    accuracy, laws = (
        found[name].assign(outside=found[name]["method"].isin(outside)) for name in ("accuracy", "laws")
    )
    by_law = leads(laws.rename(columns={"problem": "scenario"}), "law_error", "law_seconds")
    by_draws = leads(accuracy.query("not calibrated"))
    return View(found | {"accuracy": accuracy, "laws": laws, "leads": by_draws, "law_leads": by_law})
