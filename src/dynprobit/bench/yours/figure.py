"""The user's methods among their rivals, by error against seconds."""

import textwrap
from collections.abc import Collection
from typing import Any

import pandas as pd

from dynprobit.bench.output.figures import COLUMN, Style, log_scale, panels
from dynprobit.bench.output.labels import LineLabels, ink
from dynprobit.posterior.plotting import literal

_MOST_RIVALS, _LEAST_SHOWN = 8, 1e-6


def _shown_case(runs: pd.DataFrame, own: Collection[str]) -> pd.DataFrame:
    """The problem with the most methods of the user's, and then with the most rivals."""
    cases = [case for _, case in runs.groupby(["experiment", "problem"], sort=False)]
    return max(cases, key=lambda case: (len({*case["method"]} & {*own}), len(case)))


def _rivals(case: pd.DataFrame) -> list[str]:
    """First those that no quicker run is as close as, and then the rest, the closest first."""
    by_time = case.sort_values("law_seconds")
    is_beaten = by_time["law_error"] > by_time["law_error"].cummin()
    ranked = by_time.assign(is_beaten=is_beaten).sort_values(["is_beaten", "law_error"])
    return ranked["method"].drop_duplicates().tolist()[:_MOST_RIVALS]


def among_rivals(runs: pd.DataFrame, own: Collection[str], style: Style) -> Any:
    """Draw the methods `own` among the other averaged `runs`, in `style`, with a panel for each role."""
    roles = sorted(runs.loc[runs["method"].isin(own), "role"].unique())
    figure, axes = panels(len(roles), 1, 2.7, COLUMN)
    labels = LineLabels()
    for axis, role in zip(axes.flat, roles, strict=True):
        case = _shown_case(runs[runs["role"] == role], own)
        is_own = case["method"].isin(own)
        for label in [*_rivals(case[~is_own]), *case.loc[is_own, "method"].unique()]:
            line = case[case["method"] == label].sort_values("draws")
            look = style.line(label) | {"color": ink(style.colours[label]), "lw": 0.7, "markersize": 3.5}
            look |= {"color": "black", "lw": 1.8, "markersize": 7, "zorder": 4} if label in own else {}
            error = line["law_error"].clip(_LEAST_SHOWN)
            bars = line["law_error_se"].fillna(0), line["law_seconds_se"].fillna(0)
            drawn = axis.errorbar(line["law_seconds"], error, *bars, **look, elinewidth=0.8)
            labels.add(drawn.lines[0], label, weight="bold" if label in own else "normal")
        log_scale(axis, "xy")
        if (floor := 2 * case["reference_error"].max()) > (bottom := axis.get_ylim()[0]):
            axis.axhspan(bottom, floor, color="0.9", zorder=0)
            axis.set_ylim(bottom=bottom)
        title = f"{role.title()}s on {case['problem'].iloc[0]}"
        axis.set_title(literal(textwrap.fill(title, 40)), loc="left")
        axis.set(xlabel="seconds", ylabel="law error, in exact sds")
    labels.place(figure)
    return figure
