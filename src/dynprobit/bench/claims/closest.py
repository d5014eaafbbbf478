"""Sentences about which method's law is closest to the truth."""

import pandas as pd

from dynprobit.bench.output.bounds import law_error_text


def closest(laws: pd.DataFrame, role: str) -> list[str]:
    """Say which method of a `laws` table on one problem is closest at the most draws, as a `role`."""
    most = laws.query("status == 'ok' and draws == draws.max()").dropna(subset="law_error")
    if most.empty:
        return []
    opening, within = f"With {most['draws'].max():,} draws", most["within_reference_error"].astype(bool)
    if within.any():
        names = ", ".join(most.loc[within, "method"])
        bound = law_error_text(most[within].iloc[0])
        return [f"{opening}, the reference cannot tell these from the truth (law error {bound}): {names}."]
    # Two labels may hold one law, and then the quicker stands for both.
    best = most[most["law_error"] <= 1.01 * most["law_error"].min()].nsmallest(1, "law_seconds").iloc[0]
    return [
        f"{opening}, the {role} whose law is closest to the truth is {best['method']}: an error of "
        f"{law_error_text(best)} standard deviations, in {best['law_seconds']:.2g} s."
    ]
