"""The methods of a user's that failed or were skipped, which does not fail the run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def _where(row: Any) -> str:
    return f" on {row.scenario}" if hasattr(row, "scenario") else ""


def _of_sweep(table: pd.DataFrame) -> list[str]:
    """One line for each method, since a sweep has too many settings to list."""
    lines = []
    for method, own in table.drop_duplicates(["problem", "role", "method", "draws"]).groupby("method"):
        for first in own[own["failed"] > 0][:1].itertuples():
            count = (
                f"{own['failed'].sum():,} of {own[['series', 'failed', 'skipped']].to_numpy().sum():,} runs"
            )
            lines.append(f"{method} failed in {count}, first at {first.problem}: {first.reason}")
    return lines


def failures(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Return a line for each distinct failure of a method in the `tables`, with its reason."""
    if "sweep" in tables:
        return _of_sweep(tables["sweep"])
    rows = [
        row
        for name, table in tables.items()
        if "status" in table and name != "laws"  # which has the runs of the main table again
        for row in table[table["status"] == "failed"].itertuples()
    ]
    return list(dict.fromkeys(f"{row.method} failed{_where(row)}: {row.reason}" for row in rows))


def never_ran(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Describe the methods that were skipped throughout the accuracy table among `tables`.

    One example is a peer that could not be installed.
    """
    table = tables.get("accuracy", pd.DataFrame())
    if "status" not in table:
        return []
    return [
        f"{method} was skipped: {own['reason'].iloc[0]}"
        for method, own in table.groupby("method", sort=False)
        if (own["status"] == "skipped").all()
    ]
