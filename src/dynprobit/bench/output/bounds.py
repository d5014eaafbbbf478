"""Showing a score that is within the reference's own error as a bound. The CSV files keep the number."""

import numpy as np
import pandas as pd

from dynprobit.scoring.display import bound, is_within
from dynprobit.scoring.scorecard import REFERENCE_ERRORS


def with_bounds(table: pd.DataFrame) -> pd.DataFrame:
    """Return `table` with a bound such as "< 0.014" for each score within the reference's own error.

    The standard error of such a score is left out.
    """
    pairs = REFERENCE_ERRORS | dict.fromkeys(
        ("opponent_law_error", "quick_opponent_law_error"), "reference_error"
    )
    if "law_error" not in table:
        # In a table that follows the papers, the reference's error is that of the Wasserstein distance.
        pairs = dict.fromkeys(("wasserstein", "opponent_wasserstein"), "reference_error")
    shown = table.copy()
    for score, error in pairs.items():
        if score in table and error in table and np.any(within := is_within(table[score], table[error])):
            shown[score] = table[score].astype(object).mask(within, table[error].map(bound))
            if f"{score}_se" in table:
                shown[f"{score}_se"] = table[f"{score}_se"].mask(within)
    return shown


def law_error_text(row: pd.Series, with_se: bool = True) -> str:
    """Return the `law_error` of a `row` of a `laws` table: as a bound, with its standard error, or alone."""
    if is_within(row["law_error"], row["reference_error"]):
        return bound(row["reference_error"])
    is_noisy = with_se and row["law_error_se"] > 1e-6 * row["law_error"]
    return f"{row['law_error']:.2g}" + (f" ± {row['law_error_se']:.1g}" if is_noisy else "")
