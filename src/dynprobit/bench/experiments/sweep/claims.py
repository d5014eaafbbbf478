"""The findings of a sweep, for the report. No paper makes a claim about it."""

from collections.abc import Iterator

from dynprobit.bench.claims.claim import Tables
from dynprobit.bench.claims.comparisons import COLLAPSED, listed

_MOST_NAMED = 4


def _tally(counts: dict[str, int]) -> str:
    named = [f"{label} at {count}" for label, count in counts.items()]
    rest = len(named) - _MOST_NAMED
    return listed(named if rest < 2 else [*named[:_MOST_NAMED], f"{rest} others"])


def findings(tables: Tables) -> Iterator[str]:
    """Yield the report's sentences about the `tables`: who is closest most often, and who breaks."""
    widest = tables["closest"].drop_duplicates(["factor", "level", "role"], keep="last")
    for role, own in widest.groupby("role"):
        yield (
            f"Of {len(own)} level{'s' * (len(own) > 1)}, the {role} with the least mean error, however long "
            f"it takes, is {_tally(own['method'].value_counts().to_dict())}."
        )
    far = tables["breaks"].query("fault == 'far from the truth'")
    for role, own in far.groupby("role"):
        yield (
            f"The {role}s whose error exceeds {COLLAPSED} standard deviations, with the number of such "
            f"levels, are {_tally(own['method'].value_counts().to_dict())}."
        )
