"""The figure of a scaling experiment."""

from typing import Any

import pandas as pd

from dynprobit.bench.output.figures import EXACT, Drawers, Style, Tables, drawer, log_scale, panels
from dynprobit.bench.output.labels import LineLabels
from dynprobit.bench.output.multiples import families

_MEASURES = {"seconds": "seconds", "peak_mb": "peak memory (MB)"}


def scaling(table: pd.DataFrame, style: Style, longest: int) -> Any:
    """Draw the time and memory in `table` against the length of the series, in `style`.

    Methods that reach `longest` days are drawn apart from those that stop sooner.
    """
    reach = table.groupby("method", sort=False)["days"].max()
    titles = {True: f"reach $n$ = {longest:,}", False: "skipped beyond their last point"}
    groups = families({str(label): titles[days == longest] for label, days in reach.items()})
    figure, axes = panels(len(_MEASURES), len(groups), height=2.4, sharex=True, sharey="row")
    labels = LineLabels()
    for row, (name, title) in zip(axes, _MEASURES.items(), strict=True):
        for axis, members in zip(row, groups.values(), strict=True):
            for label in members:
                own = table[table["method"] == label]
                labels.add(axis.plot(own["days"], own[name], **style.line(label))[0], label)
            axis.grid(color="0.93")
        row[0].set_ylabel(title)
        log_scale(row[0], "xy")
    for axis, family in zip(axes[0], groups, strict=True):
        axis.set_title(family, loc="left")
    figure.supxlabel("length of the series $n$", size="medium")
    labels.place(figure)
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    table = tables["scaling"]
    style = Style(colours | {label: EXACT for label in table["method"] if label not in colours})
    return {"scaling": drawer(table, "seconds", scaling, style, table["days"].max())}
