"""The methods of a user's that failed, which does not fail the run."""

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
