"""The figure of a race."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, log_scale, panels
from dynprobit.bench.output.labels import LineLabels
from dynprobit.posterior.plotting import literal

_OUTSIDE: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white", "markersize": 5.5}
_BLURRED = "0.92"


def against_seconds(table: pd.DataFrame, style: Style) -> Any:
    """Draw error against seconds from `table`, in `style`, with a panel for each problem and role."""
    scenarios, roles = list(table["problem"].unique()), sorted(table["role"].unique())
    most = table.groupby("role")["method"].nunique().max()
    height, widths = max(2.1, 0.9 + 0.15 * most), [2 if role == "filter" else 1 for role in roles]
    figure, axes = panels(len(scenarios), len(roles), height, width_ratios=widths)
    labels, key = LineLabels(), {"dynprobit": Line2D([], [], color="0.3", marker="o", markersize=4)}
    key["outside methods, in italics"] = Line2D([], [], color="0.3", marker="o", **_OUTSIDE)
    for axis in axes.flat:
        axis.set_visible(False)
    for (scenario, role), case in table.groupby(["problem", "role"]):
        axis = axes[scenarios.index(scenario), roles.index(role)]
        for label, runs in case.sort_values("draws").groupby("method"):
            outside = runs["outside"].any()
            look = style.line(str(label)) | {"marker": "o"} | (_OUTSIDE if outside else {})
            (line,) = axis.plot(runs["law_seconds"], runs["law_error"], **look)
            labels.add(line, str(label), style="italic" if outside else "normal")
        log_scale(axis, "xy")
        if 2 * (error := case["reference_error"].max()) > (bottom := axis.get_ylim()[0]):
            axis.axhspan(bottom, 2 * error, color=_BLURRED, zorder=0)
            axis.set_ylim(bottom=bottom)
            key["within the reference's error"] = Patch(color=_BLURRED)  # type: ignore[assignment]
        axis.set_visible(True)
        axis.set_title(f"{literal(scenario)}: {role}s", loc="left")
    figure.supxlabel("seconds from the model to the laws", size="medium")
    figure.supylabel("law error, in exact sds", size="medium")
    style.legend(figure, [], others=key)
    labels.place(figure)
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    return {"seconds": drawer(tables["laws"], "law_error", against_seconds, Style(colours))}
