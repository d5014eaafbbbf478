"""The findings of a scaling experiment, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import estimate
from dynprobit.bench.output.names import in_words


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about this experiment, from its `tables`."""
    runs = tables["scaling"].query("status == 'ok'")
    for _, row in runs.sort_values(["days", "seconds"], ascending=[False, True])[:1].iterrows():
        yield (
            f"The quickest smoother of {row['days']:,} days is {in_words(row['method'], with_label=True)}, "
            f"in {estimate(row, 'seconds')} s."
        )
