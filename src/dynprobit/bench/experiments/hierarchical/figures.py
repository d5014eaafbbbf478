"""The figure of a hierarchical experiment."""

from typing import Any

import pandas as pd

from dynprobit.bench.output.figures import EXACT, Drawers, Style, Tables, drawer, log_scale, panels

_PANELS = {
    "mean_error": "error of the mean (at EP's tolerance)",
    "log_sd_error": "error of log sd",
    "seconds": "seconds",
}


def nodes(table: pd.DataFrame, style: Style) -> Any:
    """Draw the measures in `table` against the number of nodes, in `style`."""
    figure, axes = panels(1, len(_PANELS), height=2.5)
    for axis, (name, title) in zip(axes[0], _PANELS.items(), strict=True):
        for label, own in table[table[name] > 0].groupby("method"):
            axis.plot(own["nodes"], own[name], **style.line(label))
        axis.set(xlabel="nodes", ylabel=title)
        log_scale(axis, "xy")
    style.legend(figure, table["method"].unique())
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    style = Style({"ep": "#56B4E9"} | colours | {"exact": EXACT})
    return {"nodes": drawer(tables["accuracy"], "seconds", nodes, style)}
