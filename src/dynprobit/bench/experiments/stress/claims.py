"""This experiment's findings for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    for role, own in tables["accuracy"].query("rank == 1 and not calibrated").groupby("role"):
        counts = ", ".join(f"{method} in {count}" for method, count in own["method"].value_counts().items())
        yield f"Of {own['scenario'].nunique()} harder scenarios, the best uncalibrated {role} is {counts}."
