"""The figure of a scaling experiment."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from dynprobit.bench.output.figures import EXACT, Drawers, Style, Tables, drawer, log_scale, panels


def scaling(table: pd.DataFrame, style: Style, longest: int) -> Any:
    figure, axes = panels(1, 2, height=3.2)
    ring: dict[str, Any] = {
        "marker": "o",
        "markersize": 9,
        "markerfacecolor": "none",
        "markeredgecolor": "black",
        "linewidth": 0,
    }
    for axis, (name, title) in zip(
        axes[0], {"seconds": "seconds", "peak_mb": "peak memory (MB)"}.items(), strict=True
    ):
        for label, own in table.groupby("method", sort=False):
            axis.plot(own["days"], own[name], **style.line(label))
            if own["days"].max() < longest:
                axis.plot(own["days"].iloc[-1], own[name].iloc[-1], **ring)
        axis.set(xlabel="length of the series $n$", ylabel=title)
        log_scale(axis, "xy")
    style.legend(figure, table["method"].unique(), others={"skipped beyond": Line2D([], [], **ring)})
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    table = tables["scaling"]
    style = Style(colours | {label: EXACT for label in table["method"] if label not in colours})
    return {"scaling": drawer(table, "seconds", scaling, style, table["days"].max())}
