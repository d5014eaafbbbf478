"""The figures of a replication experiment."""

from itertools import cycle, product
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.output import figures
from dynprobit.bench.output.figures import (
    EXACT,
    Drawers,
    Style,
    Tables,
    drawer,
    draws_name,
    log_scale,
    panels,
    shown_states,
    state_name,
)
from dynprobit.bench.output.names import in_words
from dynprobit.posterior.plotting import literal

_MAX_BOXES = 120
_POST = "the replication's own"


def _pair(table: pd.DataFrame) -> list[str]:
    """The two filters that the replication compares, or else the first two of `table`."""
    labels = list(table["method"].unique())
    return ["opt", "boot"] if {"opt", "boot"} <= set(labels) else labels[:2]


def _lines(labels: Any, style: Style, **changes: Any) -> dict[str, Any]:
    return {in_words(label): Line2D([], [], **style.line(label) | changes) for label in labels}


def floor(table: pd.DataFrame, style: Style) -> Any:
    """Draw the distances in `table` on the coarse and the fine grid against draws, in `style`."""
    figure, axes = panels(1, len(shown_states(table)), height=2.8, sharey=True)
    for axis, state in zip(axes[0], shown_states(table), strict=True):
        case = table[table["state"] == state]
        for label, own in case.groupby("method", sort=False):
            axis.plot(own["draws"], own["coarse"], **style.line(label))
            axis.plot(own["draws"], own["wasserstein"], **style.line(label), linestyle="--", fillstyle="none")
            axis.plot(own["draws"], own["reported"], "x", color=style.colours[label], markersize=8, mew=1.3)
        level = axis.axhline(case["floor"].iloc[0], color=EXACT, linestyle=":")
        axis.set(title=state_name(int(state)), xlabel="draws $R$", ylabel="$W_1$, mean over $t$")
        log_scale(axis, "xy")
        axis.label_outer()
    lines = {"coarse grid": "-", "fine grid": "--"}
    others = {name: Line2D([], [], color="black", linestyle=dashes) for name, dashes in lines.items()}  # type: ignore[arg-type]
    others["floor of the coarse grid"] = level
    if table["reported"].notna().any():
        others[_POST] = Line2D([], [], color="black", linestyle="", marker="x", markersize=7, mew=1.3)
    style.legend(figure, (), others=_lines(table["method"].unique(), style) | others)
    return figure


def ends(floors: pd.DataFrame, distances: pd.DataFrame, style: Style) -> Any:
    """Above, the mean over time against the grid's end. Below, each grid's floor over time."""
    states, tried = shown_states(floors), floors["end"].unique()
    most = distances[distances["draws"] == distances["draws"].max()].dropna(subset="coarse")
    figure, axes = panels(2, len(states), height=2.4, sharey="row")
    for (upper, lower), state in zip(axes.T, states, strict=True):
        by_end = floors[floors["state"] == state].groupby("end")
        (level,) = upper.plot(by_end["floor"].mean(), color=EXACT, linewidth=3)
        for label, own in most[most["state"] == state].groupby("method", sort=False):
            upper.plot(own["end"], own["coarse"], **style.line(label), linewidth=0.8)
        upper.set(title=state_name(state), xticks=tried, xticklabels=[f"±{end}" for end in tried])
        upper.set_xlabel("ends of the grid")
        for (end, own), colour in zip(by_end, sns.color_palette("viridis", tried.size), strict=True):
            lower.plot(own["t"], own["floor"], color=colour, label=f"±{end}")
        lower.set_xlabel("time $t$")
    for axis, name in zip(axes[:, 0], ("$W_1$, mean over $t$", "floor"), strict=True):
        axis.set_ylabel(name)
        log_scale(axis, "y")
    axes[1, -1].legend(title="ends", loc="upper left", bbox_to_anchor=(1, 1))
    notes = dict.fromkeys(most["method"], f", R = {distances['draws'].max():,}")
    style.legend(figure, notes, notes=notes, others={"floor": level})
    return figure


def wins(table: pd.DataFrame, style: Style) -> Any:
    """Draw a stacked bar for each number of draws in `table`: how often each of two filters is closer."""
    first, second = _pair(table)
    own = table[(table["method"] == first) & (table["opponent"] == second)]
    own = own.groupby("draws")[["frequency", "frequency_se", "replicates", "reported"]].mean()
    names = [f"{draws_name(draws)}\n{count:,.0f} runs" for draws, count in own["replicates"].items()]
    figure, ((axis,),) = panels(1, 1, height=2.9, width=figures.NARROW)
    axis.bar(names, own["frequency"], 0.5, yerr=own["frequency_se"], color=style.colours[first])
    axis.bar(names, 1 - own["frequency"], 0.5, own["frequency"], color=style.colours[second])
    axis.set(ylabel="share of times as the closer filter", ylim=(0, 1))
    handles: dict[str, Any] = {
        in_words(label): Patch(color=style.colours[label]) for label in (first, second)
    }
    if own["reported"].notna().any():
        (handles[_POST],) = axis.plot(
            names, own["reported"], "D", color="white", markeredgecolor="black", mew=1
        )
    style.legend(figure, (), others=handles)
    return figure


def distance_by_time(table: pd.DataFrame, style: Style) -> Any:
    """Draw two filters' distances in `table` against time, with a kind of line for each number of draws."""
    labels, end = _pair(table), table["end"].iloc[0]
    dashes: dict[int, Any] = dict(zip(sorted(table["draws"].unique()), cycle(["-", "--", ":", "-."])))
    figure, ((axis,),) = panels(1, 1, height=3.2)
    for label, draws in product(labels, dashes):
        own = table[(table["method"] == label) & (table["draws"] == draws)].groupby("t")["coarse"].mean()
        axis.plot(own, color=style.colours[label], linestyle=dashes[draws], marker="o" * (len(own) == 1))
    axis.set(xlabel="time $t$", ylabel="$W_1$, mean over the runs and states", ylim=(0, None))
    axis.set_title("on the grid that holds every law" if pd.isna(end) else f"on the grid with ends ±{end:g}")
    kinds = [Line2D([], [], color="black", linestyle=own) for own in dashes.values()]
    axis.legend(kinds, map(draws_name, dashes), loc="upper right")
    style.legend(figure, (), others=_lines(labels, style, marker=""))
    return figure


def boxes(table: pd.DataFrame, style: Style) -> Any:
    """Draw the quartiles and medians in `table`, in `style`, with a panel for each method and state."""
    cases = list(product(table["method"].unique(), shown_states(table)))
    figure, axes = panels(len(cases), 1, height=1.6, sharex=True, sharey=True)
    for (axis,), (label, state) in zip(axes, cases, strict=True):
        own = table[(table["method"] == label) & (table["state"] == state)]
        own = own[:: -(-len(own) // _MAX_BOXES)]
        width = 0.75 * (own["t"].diff().min() if len(own) > 1 else 1)
        low, high = own["lower_quartile"], own["upper_quartile"]
        axis.use_sticky_edges = False
        axis.bar(own["t"], high - low, width, low, color=style.colours[label], alpha=0.6, linewidth=0)
        axis.hlines(own["median"], own["t"] - width / 2, own["t"] + width / 2, "black", linewidth=0.9)
        axis.set_title(f"{literal(in_words(label))}, {draws_name(own['draws'].iloc[0])}", loc="left")
        axis.set(ylabel=state_name(state), xmargin=0.01)
        axis.grid(axis="y", linewidth=0.4)
    axes[-1, 0].set_xlabel("time $t$")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    style = Style(colours)
    own = {
        "floor": drawer(tables["accuracy"], "coarse", floor, style),
        "ends": drawer(tables["floors"], "floor", ends, tables["ends"], style),
        "wins": drawer(tables["wins"], "frequency", wins, style),
        "distance_by_time": drawer(tables["by_time"], "coarse", distance_by_time, style),
        "boxes": drawer(tables["boxes"], "median", boxes, style),
    }
    if tables["floors"].empty:
        own["ends"] = lambda: figures.notice("The exact joint density is out of reach for this model.")
    return own
