"""This experiment's findings for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.caveats import LAST_NOISE
from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    for role, own in tables["accuracy"].query("rank == 1 and not calibrated").groupby("role"):
        unresolved = own["within_reference_error"].astype(bool)
        wins = own.loc[~unresolved, "method"].value_counts()
        counts = [f"{method} in {count}" for method, count in wins.items()]
        if hidden := own.loc[unresolved, "scenario"].nunique():
            counts.append(f"unknown in {hidden}, where the least score is within the reference's own error")
        yield (
            f"Of {own['scenario'].nunique()} scenarios, the uncalibrated {role} with the least score is "
            f"{', '.join(counts)}." + f" {LAST_NOISE}" * (role == "filter")
        )
