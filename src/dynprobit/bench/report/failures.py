"""The methods of a user's that failed or were skipped, which does not fail the run."""

from collections.abc import Mapping

import pandas as pd


def failures(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    rows = [
        row
        for table in tables.values()
        if "status" in table
        for row in table[table["status"] == "failed"].itertuples()
    ]
    return list(dict.fromkeys(f"{row.method} failed: {row.reason}" for row in rows))


def never_ran(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Those skipped throughout the table of accuracy, such as a peer that could not be installed."""
    table = tables.get("accuracy", pd.DataFrame())
    if "status" not in table:
        return []
    return [
        f"{method} was skipped: {own['reason'].iloc[0]}"
        for method, own in table.groupby("method", sort=False)
        if (own["status"] == "skipped").all()
    ]
