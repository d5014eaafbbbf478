"""Sentences about which method's law is closest to the truth."""

import pandas as pd

from dynprobit.bench.claims.comparisons import estimate, finished, listed, two_digits
from dynprobit.bench.output.bounds import law_error_text
from dynprobit.bench.output.names import in_words


def _run(row: pd.Series) -> str:
    name = in_words(row["method"], with_label=True)
    return f"{name}, at {estimate(row, 'law_error')} in {two_digits(row['law_seconds'])} s"


def closest(laws: pd.DataFrame, role: str) -> list[str]:
    """Say which method of a `laws` table on one problem is closest at the most draws, as a `role`."""
    most = finished(laws[laws["draws"] == laws["draws"].max()])
    if most.empty:
        return []
    opening = f"On the series {most['problem'].iloc[0]}, with {most['draws'].max():,} draws"
    if (within := most["within_reference_error"].astype(bool)).any():
        names = listed(in_words(label, with_label=True) for label in most.loc[within, "method"])
        bound = law_error_text(most[within].iloc[0])
        return [f"{opening}, the reference cannot tell these from the truth (law error {bound}): {names}."]
    # Two algorithms may compute one law, and then the quicker stands for both.
    is_least = most["law_error"] <= 1.001 * most["law_error"].min()
    best = most[is_least].nsmallest(1, "law_seconds").iloc[0]
    following = "".join(
        f"; next comes {_run(row)}" for _, row in most[~is_least].nsmallest(1, "law_error").iterrows()
    )
    return [
        f"{opening}, the {role} with the least error, in exact standard deviations, is "
        f"{_run(best)}{following}."
    ]
