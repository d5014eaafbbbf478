"""The findings of a sweep, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

import pandas as pd

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import COLLAPSED, listed

_MOST_NAMED = 4


def _tally(labels: pd.Series) -> str:
    named = [f"{label} at {count} level{'s' * (count > 1)}" for label, count in labels.value_counts().items()]
    rest = len(named) - _MOST_NAMED
    return listed(named if rest < 2 else [*named[:_MOST_NAMED], f"{rest} other methods"])


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about the `tables`: who is closest most often, and who breaks."""
    widest = tables["closest"].drop_duplicates(["factor", "level", "role"], keep="last")
    for role, own in widest.groupby("role"):
        yield f"The {role} with the least mean error, however long it takes, is {_tally(own['method'])}."
    far = tables["breaks"].query("fault == 'far from the truth'")
    for role, own in far.groupby("role"):
        yield f"A {role}'s error exceeds {COLLAPSED} standard deviations for {_tally(own['method'])}."
