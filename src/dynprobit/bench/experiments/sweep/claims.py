"""The findings of a sweep, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

import pandas as pd

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import COLLAPSED, listed

_MOST_NAMED = 4
_QUICK = 0.1  # seconds


def _tally(labels: pd.Series) -> str:
    named = [f"{label} at {count} level{'s' * (count > 1)}" for label, count in labels.value_counts().items()]
    rest = len(named) - _MOST_NAMED
    return listed(named if rest < 2 else [*named[:_MOST_NAMED], f"{rest} other methods"])


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about the `tables`: who is closest most often, and who breaks."""
    for role, own in tables["closest"].groupby("role"):
        winners, quick = (
            table.drop_duplicates(["factor", "level"], keep="last")["method"]
            for table in (own, own[own["budget"] <= _QUICK])
        )
        differs = len(quick) and quick.tolist() != winners.tolist()
        within = f" Within {_QUICK} s for a series, it is {_tally(quick)}." if differs else ""
        yield f"The closest {role} that scored every series is {_tally(winners)}.{within}"
    far = tables["breaks"].query("fault == 'far from the truth'")
    for role, own in far.groupby("role"):
        yield f"A {role}'s error exceeds {COLLAPSED} standard deviations for {_tally(own['method'])}."
