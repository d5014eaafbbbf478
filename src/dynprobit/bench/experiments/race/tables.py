"""The tables of a race."""

import pandas as pd

from dynprobit.bench.experiments.stress.tables import scored
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running import store
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.replicates import join_chunks

_RUN = ["method", "draws", "wasserstein", "seconds"]
_THEIRS = ["opponent", *(f"opponent_{name}" for name in _RUN[1:])]
_LEADS = ["scenario", "role", *_THEIRS, *_RUN, "times_sooner", "within_reference_error"]


def leads(accuracy: pd.DataFrame) -> pd.DataFrame:
    """Only runs that were made count: nothing is interpolated, and calibrated draws are left out."""
    rows = []
    finished = accuracy.query("status == 'ok' and not calibrated")
    for (scenario, role), case in finished.groupby(["scenario", "role"], sort=False):
        for _, runs in case[case["outside"]].groupby("method", sort=False):
            theirs = runs.sort_values(["wasserstein", "seconds"]).iloc[0]
            row = {"scenario": scenario, "role": role, **dict(zip(_THEIRS, theirs[_RUN], strict=True))}
            row["within_reference_error"] = theirs["within_reference_error"]
            matches = case[~case["outside"] & (case["wasserstein"] <= theirs["wasserstein"])]
            if len(matches):
                ours = matches.sort_values("seconds").iloc[0]
                row |= ours[_RUN].to_dict() | {"times_sooner": theirs["seconds"] / ours["seconds"]}
            rows.append(row)
    return pd.DataFrame(rows, columns=_LEADS)


def write_results(
    data: list[str],
    references: list[str],
    runs: list[str],
    scenarios: list[str],
    methods: list[Entry],
    tables: list[str],
) -> None:
    exact = dict(zip(scenarios, map(store.load, references), strict=True))
    found = scored(data, exact, join_chunks(runs), methods)
    outside = [own.label for own in methods if own.time_limit]
    accuracy = found["accuracy"].assign(outside=found["accuracy"]["method"].isin(outside))
    write_tables(tables, found | {"accuracy": accuracy, "leads": leads(accuracy)})
