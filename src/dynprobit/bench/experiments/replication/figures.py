"""The figures of a replication experiment."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D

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
from dynprobit.posterior.plotting import literal

_MAX_BOXES = 60


def floor(table: pd.DataFrame, style: Style) -> Any:
    """Draw the distances in `table` on the coarse and the fine grid against draws, in `style`."""
    figure, axes = panels(1, len(shown_states(table)), height=2.8, sharey=True)
    for axis, state in zip(axes[0], shown_states(table), strict=True):
        case = table[table["state"] == state]
        for label, own in case.groupby("method", sort=False):
            axis.plot(own["draws"], own["coarse"], **style.line(label))
            axis.plot(own["draws"], own["wasserstein"], **style.line(label), linestyle="--", fillstyle="none")
        level = axis.axhline(case["floor"].iloc[0], color=EXACT, linestyle=":")
        axis.set(title=state_name(int(state)), xlabel="draws $R$", ylabel="$W_1$, mean over $t$")
        log_scale(axis, "xy")
        axis.label_outer()
    lines = {"coarse grid": "-", "fine grid": "--"}
    others = {name: Line2D([], [], color="black", linestyle=dashes) for name, dashes in lines.items()}  # type: ignore[arg-type]
    style.legend(figure, table["method"].unique(), others=others | {"floor of the coarse grid": level})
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


def boxes(table: pd.DataFrame, style: Style) -> Any:
    """Draw the box plots in `table`, in `style`, with a panel for each method and state."""
    states, methods = shown_states(table), table["method"].unique()
    figure, axes = panels(len(methods), len(states), sharex=True, sharey="col")
    names = {"lowest": "whislo", "lower_quartile": "q1", "median": "med", "upper_quartile": "q3"}
    for (row, column), axis in np.ndenumerate(axes):
        label, state = methods[row], states[column]
        own = table[(table["method"] == label) & (table["state"] == state)]
        own = own[:: -(-len(own) // _MAX_BOXES)]
        line = {"color": style.colours[label], "linewidth": 0.6}
        axis.bxp(
            own.rename(columns=names | {"highest": "whishi"}).to_dict("records"),
            own["t"].to_numpy(),
            widths=0.7 * (own["t"].diff().min() if len(own) > 1 else 1),
            **{"showfliers": False, "showcaps": False, "manage_ticks": False, "patch_artist": True},
            boxprops={"facecolor": style.colours[label], "linewidth": 0},
            whiskerprops=line,
            medianprops={"color": "white", "solid_capstyle": "butt"},
        )
        axis.set(title=f"{literal(label)}, {draws_name(own['draws'].iloc[0])}", ylabel=state_name(state))
        axis.grid(axis="y", linewidth=0.4)
    for axis in axes[-1]:
        axis.set_xlabel("time $t$")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    style = Style(colours)
    own = {
        "floor": drawer(tables["accuracy"], "coarse", floor, style),
        "ends": drawer(tables["floors"], "floor", ends, tables["ends"], style),
        "boxes": drawer(tables["boxes"], "median", boxes, style),
    }
    if tables["floors"].empty:
        own["ends"] = lambda: figures.notice("The exact joint density is out of reach for this model.")
    return own
