"""The standings of the user's methods, in words."""

from collections.abc import Iterator

import pandas as pd

from dynprobit.bench.claims.comparisons import COLLAPSED, listed
from dynprobit.bench.yours import standings

_MOST_NAMED = 3
_PHRASES = {
    standings.WINS: "It wins, being closer to the truth than every rival, on",
    standings.WINS_FOR_TIME: "It wins for its time, since only slower rivals are as close, on",
    standings.UNDECIDED: "It is too close to call against the best rival that is as quick on",
    standings.LOSES: "It loses to a rival that is closer and about as quick on",
    standings.FAR: f"Its error exceeds {COLLAPSED} standard deviations on",
    standings.FAILS: "It fails on",
    standings.SKIPPED: "It is skipped on",
    standings.ALONE: "It has no rival on",
}


def _place(row: pd.Series) -> str:
    details = {
        standings.LOSES: f" (to {row['quick_opponent']})",
        standings.FAILS: f" ({row['failed']} of {row['failed'] + row['scored']} runs)",
        standings.SKIPPED: f" ({row['skipped']} of {row['skipped'] + row['scored']} runs)",
    }
    return f"“{row['problem']}”{details.get(row['verdict'], '')}"


def sentences(table: pd.DataFrame) -> Iterator[str]:
    """Yield a paragraph for each method in the `table` of standings."""
    for (label, role), own in table.groupby(["method", "role"], sort=False):
        parts = [f"Your {role} {label} ran on {len(own)} problem{'s' * (len(own) > 1)}."]
        for verdict, phrase in _PHRASES.items():
            if places := [_place(row) for _, row in own[own["verdict"] == verdict].iterrows()]:
                rest = len(places) - _MOST_NAMED
                parts.append(
                    f"{phrase} {listed(places if rest < 2 else [*places[:_MOST_NAMED], f'{rest} more'])}."
                )
        yield " ".join(parts)
