"""The figure of a scaling experiment."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D

from dynprobit.bench import figures
from dynprobit.bench.figures import EXACT, Style, drawer, log_scale, panels
from dynprobit.bench.tables import read_tables
from dynprobit.bench.tasks import Task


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


def write(task: Task) -> None:
    table, colours = read_tables(task)["scaling"], task.settings["colours"]
    style = Style(colours | {label: EXACT for label in table["method"] if label not in colours})
    figures.write_figures(task, {"scaling": drawer(table, "seconds", scaling, style, table["days"].max())})
