"""Small multiples: many methods, a few to each panel."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, NullLocator

from dynprobit.bench.output.figures import EXACT, WIDTH, Style, panels, shown_states, state_name, time_axis
from dynprobit.bench.output.labels import ink, short

Families = dict[str, list[str]]  # labels, by the panel's title

_MAX_LINES = 7


def families(family_of: Mapping[str, str]) -> Families:
    """Group the methods into panels by `family_of`. A family too large for one takes several."""
    found = {}
    for family in dict.fromkeys(family_of.values()):
        labels = [label for label in family_of if family_of[label] == family]
        parts = np.array_split(labels, math.ceil(len(labels) / _MAX_LINES))
        for number, part in enumerate(parts, 1):
            found[f"{family} ({number})" if len(parts) > 1 else family] = part.tolist()
    return found


def wrapped(count: int, columns: int, height: float, width: float = WIDTH, **sharing: Any) -> tuple[Any, Any]:
    """Return a figure and a flat array of `count` panels, in rows of `columns`, sized as by `panels`."""
    columns = min(columns, count)
    figure, axes = panels(math.ceil(count / columns), columns, height, width, **sharing)
    for axis in axes.flat[count:]:
        axis.remove()
    for axis in axes.ravel()[:count][-columns:]:
        axis.tick_params(labelbottom=True)
    return figure, axes.ravel()[:count]


def ranked_dots(
    axis: Any, case: pd.DataFrame, style: Style, limits: tuple[float, float], score: str = "wasserstein"
) -> None:
    """Lay out a row for each method in `case`, with its `note`, the closest by `score` first.

    Calibrated methods come last, below a line.
    """
    case = case.sort_values(["calibrated", score])
    low, high = limits
    axis.set(xscale="log", xlim=(low / 1.5, high * max(high / low, 4) ** 0.55), ylim=(len(case) - 0.4, -0.6))
    for y, row in enumerate(case.to_dict("records")):
        colour, x = style.colours[row["method"]], max(row[score], low)
        if np.isnan(row[score]):
            axis.text(low, y, row["note"], va="center", size=7.5, color="0.45", style="italic")
            continue
        axis.hlines(y, low / 1.5, x, color=colour, linewidth=0.8)
        axis.plot(x, y, "o", color=colour, mec=colour, mew=1, ms=5, mfc="white" if row["hollow"] else colour)
        axis.annotate(row["note"], (x, y), (5, 0), textcoords="offset points", va="center", size=7.5)
    if 0 < (plain := (~case["calibrated"]).sum()) < len(case):
        axis.axhline(plain - 0.5, color=EXACT, linewidth=0.7, linestyle="--")
    axis.xaxis.set(major_locator=LogLocator(numticks=4), minor_locator=NullLocator())
    axis.set_yticks(range(len(case)), map(short, case["method"]))
    axis.tick_params(axis="y", length=0)


def positive_range(values: pd.Series) -> tuple[float, float]:
    """Return the least and the greatest of the `values` that a logarithmic axis can show."""
    shown = values[values > 1e-12]
    return (shown.min(), shown.max()) if len(shown) else (1e-12, 1e-12)


def paths_over_exact(table: pd.DataFrame, style: Style, title: str) -> Any:
    """Draw each method's mean and sd in `table` over the exact ones, in `style`, under `title`."""
    states, labels = shown_states(table), table["method"].unique()
    columns = len(states)
    figure, axes = wrapped(len(labels) * len(states), columns, 1.05, sharex=True, sharey="col")
    for index, axis in enumerate(axes):
        label, state = labels[index // len(states)], states[index % len(states)]
        own, colour = table[(table["method"] == label) & (table["state"] == state)], style.colours[label]
        times, mean, sd = time_axis(axis, own, most=12 // columns + 1), own["exact_mean"], own["exact_sd"]
        axis.fill_between(times, mean - sd, mean + sd, color=EXACT, alpha=0.3, linewidth=0)
        axis.plot(times, mean, color="white", linewidth=2)
        axis.plot(times, own["mean"], color=colour, linewidth=1)
        for sign in (-1, 1):
            axis.plot(times, own["mean"] + sign * own["sd"], color=colour, linewidth=0.5)
        axis.set_title(f"{short(label)}, {state_name(state)}", loc="left", color=ink(colour), pad=2)
        axis.set_xlabel(axis.get_xlabel() * (index >= len(axes) - columns))
    figure.suptitle(f"{title}: mean ± sd, over the exact mean (white) ± sd (grey)")
    return figure
