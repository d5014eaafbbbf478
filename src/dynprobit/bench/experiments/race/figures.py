"""The figures of a race."""

import itertools
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.claims.comparisons import is_deterministic
from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, log_scale, panels
from dynprobit.bench.output.labels import LineLabels, short
from dynprobit.bench.output.names import in_brief
from dynprobit.posterior.plotting import literal

_OUTSIDE: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white"}
_SHAPES = "osD^vP<>X*ph"  # each of these can be hollow
_BLURRED = "0.92"


def _lines(axis: Any, case: pd.DataFrame, style: Style) -> dict[str, Any]:
    """Draw the methods of one problem and role, and return their lines by label, the furthest first."""
    by_method, lines = case.sort_values("draws").groupby("method"), {}
    for label in by_method["law_error"].last().sort_values(ascending=False).index:
        runs = by_method.get_group(label)
        look = style.line(label) | {"marker": "o"}
        look |= (_OUTSIDE | {"markersize": 5.5}) if runs["outside"].any() else {}
        points = runs[["law_seconds", "law_error"]]
        (lines[label],) = axis.plot(
            *(points.median() if is_deterministic(runs) else points.to_numpy().T), **look
        )
    log_scale(axis, "xy")
    return lines


def _band(axis: Any, case: pd.DataFrame) -> bool:
    """Shade the scores that are within the reference's own error, and say whether the band shows."""
    floor, bottom = 2 * case["reference_error"].max(), axis.get_ylim()[0]
    if floor > bottom:
        axis.axhspan(bottom, floor, color=_BLURRED, zorder=0)
        axis.set_ylim(bottom=bottom)
    return bool(floor > bottom)


def _is_outside(line: Any) -> bool:
    return bool(line.get_linestyle() == _OUTSIDE["linestyle"])


def _explain(figure: Any, style: Style, has_band: bool) -> None:
    key: dict[str, Any] = {
        "dynprobit": Line2D([], [], color="0.3", marker="o", markersize=4),
        "outside methods, in italics": Line2D([], [], color="0.3", marker="o", markersize=5.5, **_OUTSIDE),
    }
    if has_band:
        key["within the reference's error"] = Patch(color=_BLURRED)
    figure.supxlabel("seconds for the whole series; lower left is better", size="medium")
    figure.supylabel("law error: distance to the truth, in its standard deviations", size="medium")
    style.legend(figure, [], others=key)


def _key(axis: Any, lines: dict[str, Any]) -> None:
    """Give each line a shape of its own, and name them beside the panel, where no name can mislead."""
    for line, shape in zip(lines.values(), itertools.cycle(_SHAPES)):
        line.set(marker=shape, markersize=8 if shape == "*" else 6)
    # A leading space, since Matplotlib hides labels that begin with an underscore.
    names = [f" {in_brief(label) or short(label)}" for label in lines]
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "labelspacing": 0.3, "handletextpad": 0.3}
    legend = axis.legend(list(lines.values()), names, fontsize=8.5, **place)
    for text, line in zip(legend.get_texts(), lines.values(), strict=True):
        text.set_style("italic" if _is_outside(line) else "normal")


def overview(table: pd.DataFrame, style: Style) -> Any:
    """Draw the first problem of `table` in `style`, with a panel for each role and the methods in words."""
    cases, bands = table[table["problem"] == table["problem"].iloc[0]].groupby("role"), []
    height = max(2.8, 0.4 + 0.17 * cases["method"].nunique().max())
    figure, axes = panels(len(cases), 1, height=max(height, 4 / len(cases)), sharex=True)
    for axis, (role, case) in zip(axes.flat, cases, strict=True):
        _key(axis, _lines(axis, case, style))
        bands.append(_band(axis, case))
        axis.set_title(f"{str(role).title()}s", loc="left")
        axis.grid(color="0.95")
    _explain(figure, style, any(bands))
    return figure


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
        axis.set_visible(True)
        for label, line in _lines(axis, case, style).items():
            labels.add(line, label, style="italic" if _is_outside(line) else "normal")
        bands.append(_band(axis, case))
        axis.set_title(f"{literal(scenario)}: {role}s", loc="left")
    _explain(figure, style, any(bands))
    labels.place(figure)
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    draws = {"overview": overview, "seconds": against_seconds}
    return {name: drawer(tables["laws"], "law_error", draw, Style(colours)) for name, draw in draws.items()}
