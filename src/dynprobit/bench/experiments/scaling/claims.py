"""The findings of a scaling experiment, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    for row in (
        tables["scaling"]
        .query("status == 'ok'")
        .sort_values(["days", "seconds"], ascending=[False, True])[:1]
        .itertuples()
    ):
        yield f"{row.method} smooths {row.days:,} days in {row.seconds:.2g} s."
