"""The figures of a race."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.claims.comparisons import is_deterministic
from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, log_scale, panels
from dynprobit.bench.output.labels import LineLabels
from dynprobit.bench.output.names import in_brief
from dynprobit.posterior.plotting import literal

_OUTSIDE: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white", "markersize": 5.5}
_BLURRED = "0.92"


def _panel(axis: Any, case: pd.DataFrame, style: Style, labels: LineLabels, is_spelled: bool) -> bool:
    """Draw one problem and role, and say whether the band of the reference's own error shows."""
    for label, runs in case.sort_values("draws").groupby("method"):
        outside = runs["outside"].any()
        look = style.line(str(label)) | {"marker": "o"} | (_OUTSIDE if outside else {})
        points = runs[["law_seconds", "law_error"]]
        (line,) = axis.plot(*(points.median() if is_deterministic(runs) else points.to_numpy().T), **look)
        words = in_brief(str(label)) if is_spelled else ""
        labels.add(line, str(label), words=words, style="italic" if outside else "normal")
    log_scale(axis, "xy")
    floor, bottom = 2 * case["reference_error"].max(), axis.get_ylim()[0]
    if floor > bottom:
        axis.axhspan(bottom, floor, color=_BLURRED, zorder=0)
        axis.set_ylim(bottom=bottom)
    axis.set_visible(True)
    return bool(floor > bottom)


def _finish(figure: Any, style: Style, labels: LineLabels, has_band: bool) -> Any:
    key: dict[str, Any] = {
        "dynprobit": Line2D([], [], color="0.3", marker="o", markersize=4),
        "outside methods, in italics": Line2D([], [], color="0.3", marker="o", **_OUTSIDE),
    }
    if has_band:
        key["within the reference's error"] = Patch(color=_BLURRED)
    figure.supxlabel("seconds for the whole series; lower left is better", size="medium")
    figure.supylabel("law error: distance to the truth, in its standard deviations", size="medium")
    style.legend(figure, [], others=key)
    labels.place(figure)
    return figure


def overview(table: pd.DataFrame, style: Style) -> Any:
    """Draw the first problem of `table` in `style`, with a panel for each role and the methods in words."""
    first = table[table["problem"] == table["problem"].iloc[0]]
    cases, labels, bands = first.groupby("role"), LineLabels(), []
    figure, axes = panels(len(cases), 1, height=5.6 / max(len(cases), 1.4), sharex=True)
    for axis, (role, case) in zip(axes.flat, cases, strict=True):
        bands.append(_panel(axis, case, style, labels, is_spelled=True))
        axis.set_title(f"{str(role).title()}s", loc="left")
    return _finish(figure, style, labels, any(bands))


def against_seconds(table: pd.DataFrame, style: Style) -> Any:
    """Draw error against seconds from `table`, in `style`, with a panel for each problem and role."""
    scenarios, roles = list(table["problem"].unique()), sorted(table["role"].unique())
    most = table.groupby("role")["method"].nunique().max()
    figure, axes = panels(len(scenarios), len(roles), max(3.6 / len(scenarios), 2.1, 0.9 + 0.15 * most))
    labels, bands = LineLabels(), []
    for axis in axes.flat:
        axis.set_visible(False)
    for (scenario, role), case in table.groupby(["problem", "role"]):
        axis = axes[scenarios.index(scenario), roles.index(role)]
        bands.append(_panel(axis, case, style, labels, is_spelled=False))
        axis.set_title(f"{literal(scenario)}: {role}s", loc="left")
    return _finish(figure, style, labels, any(bands))


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    draws = {"overview": overview, "seconds": against_seconds}
    return {name: drawer(tables["laws"], "law_error", draw, Style(colours)) for name, draw in draws.items()}
