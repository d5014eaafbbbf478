"""The user's methods among their rivals, by error against seconds."""

import textwrap
from collections.abc import Collection
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from dynprobit.bench.output.figures import COLUMN, Style, log_scale
from dynprobit.bench.output.labels import ink, small_legend
from dynprobit.posterior.plotting import literal

_MOST_RIVALS, _LEAST_SHOWN = 8, 1e-6


def _shown_case(runs: pd.DataFrame, own: Collection[str]) -> pd.DataFrame:
    """Of the problems with the most methods of the user's and the most runs, the one of median error."""
    cases = [case for _, case in runs.groupby(["experiment", "problem"], sort=False)]
    sizes = [(len({*case["method"]} & {*own}), len(case)) for case in cases]
    fullest = [case for case, size in zip(cases, sizes, strict=True) if size == max(sizes)]
    fullest.sort(key=lambda case: case.loc[case["method"].isin(own), "law_error"].min())
    return fullest[len(fullest) // 2]


def _rivals(case: pd.DataFrame) -> list[str]:
    """First those that no quicker run is as close as, and then the rest, the closest first."""
    by_time = case.sort_values("law_seconds")
    is_beaten = by_time["law_error"] > by_time["law_error"].cummin()
    ranked = by_time.assign(is_beaten=is_beaten).sort_values(["is_beaten", "law_error"])
    return ranked["method"].drop_duplicates().tolist()[:_MOST_RIVALS]


def among_rivals(runs: pd.DataFrame, own: Collection[str], style: Style) -> Any:
    """Draw the methods `own` among the other averaged `runs`, in `style`, with a panel for each role."""
    roles = sorted(runs.loc[runs["method"].isin(own), "role"].unique())
    figure = plt.figure(figsize=(COLUMN, 3.3 * len(roles)), layout="constrained")
    for part, role in zip(figure.subfigures(len(roles), squeeze=False).flat, roles, strict=True):
        axis, handles, case = part.subplots(), {}, _shown_case(runs[runs["role"] == role], own)
        is_own = case["method"].isin(own)
        for label in [*case.loc[is_own, "method"].unique(), *_rivals(case[~is_own])]:
            line = case[case["method"] == label].sort_values("draws")
            look = style.line(label) | {"color": ink(style.colours[label]), "lw": 0.7, "markersize": 4.5}
            look |= {"color": "black", "lw": 1.8, "markersize": 7, "zorder": 4} if label in own else {}
            error = line["law_error"].clip(_LEAST_SHOWN)
            bars = line["law_error_se"].fillna(0), line["law_seconds_se"].fillna(0)
            drawn = axis.errorbar(line["law_seconds"], error, *bars, **look, elinewidth=0.8)
            handles[label] = drawn.lines[0]
        log_scale(axis, "xy")
        if (floor := 2 * case["reference_error"].max()) > (bottom := axis.get_ylim()[0]):
            axis.axhspan(bottom, floor, color="0.9", zorder=0)
            axis.set_ylim(bottom=bottom)
        title = f"{role.title()}s on {case['problem'].iloc[0]}"
        axis.set_title(literal(textwrap.fill(title, 40)), loc="left")
        axis.set(xlabel="seconds", ylabel="law error, in exact sds")
        small_legend(part, handles, "outside lower center")
    return figure
