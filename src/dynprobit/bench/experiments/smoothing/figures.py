"""The figures of a smoothing experiment."""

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
    panels,
    shown_states,
    state_name,
)
from dynprobit.bench.output.names import in_words
from dynprobit.posterior.plotting import literal

_MOST_SHOWN = 7


def _featured(table: pd.DataFrame) -> pd.DataFrame:
    """The papers' methods and any outside ones, or else the first few."""
    chosen = table[table["featured"]] if table["featured"].any() else table
    return chosen[chosen["method"].isin(chosen["method"].unique()[:_MOST_SHOWN])]


def paths(table: pd.DataFrame, style: Style) -> Any:
    """Overlay the featured methods' means and standard deviations in `table`, in `style`."""
    table, states = _featured(table), shown_states(table)
    labels = table["method"].unique()
    # Each line is thinner than the one under it, so that those which coincide all show.
    widths = dict(zip(labels, np.linspace(2.6, 0.9, len(labels)), strict=True))
    figure, axes = panels(len(states), 1, height=2.2, sharex=True)
    for axis, state in zip(axes[:, 0], states, strict=True):
        for label in labels:
            own = table[(table["state"] == state) & (table["method"] == label)]
            times, look = figures.time_axis(axis, own), {"color": style.colours[label], "lw": widths[label]}
            axis.plot(times, own["mean"], **look)
            for sign in (-1, 1):
                dashes = (6 / widths[label], 3 / widths[label])
                axis.plot(times, own["mean"] + sign * own["sd"], dashes=dashes, **look)
        axis.set_ylabel(state_name(state))
        axis.grid(color="0.95")
        axis.label_outer()
    axes[0, 0].set_title("Smoothed mean (solid) ± standard deviation (dashed)")
    keys = {in_words(label): Line2D([], [], color=style.colours[label], lw=2) for label in labels}
    style.legend(figure, [], others=keys)
    return figure


def errors(table: pd.DataFrame, style: Style, source: str, name: str) -> Any:
    """Draw the reference's means and log standard deviations minus those in `table`, in `style`.

    `source` is the prefix of the reference's columns, and `name` is what the figure calls it.
    """
    differences = {
        "mean": table[f"{source}_mean"] - table["mean"],
        "log sd": -np.log((table["sd"] / table[f"{source}_sd"]).clip(1e-12)),
    }
    states, labels = shown_states(table), table["method"].map(literal)
    palette = {literal(label): colour for label, colour in style.colours.items()}
    figure, axes = panels(2, len(states), height=2.2, sharex=True, sharey="row")
    for row, (measure, values) in zip(axes, differences.items(), strict=True):
        for axis, state in zip(row, states, strict=True):
            own = table["state"] == state
            axis.axhline(0, color="black", linewidth=0.8, linestyle="--", zorder=0)
            sns.boxplot(
                x=labels[own], y=values[own], hue=labels[own], palette=palette, fill=False, linewidth=1,
                fliersize=2, ax=axis,
            )  # fmt: skip
            axis.set(xlabel="", ylabel=f"difference in {measure}")
            axis.tick_params(axis="x", rotation=90 * (labels.nunique() > 4))
            axis.grid(axis="y", color="0.95")
    for axis, state in zip(axes[0], states, strict=True):
        axis.set_title(state_name(state))
    figure.suptitle(f"{name} minus each method, over all times")
    return figure


def bands(table: pd.DataFrame) -> Any:
    """Draw each state's median and quartiles in `table` against time."""
    figure, axes = panels(len(shown_states(table)), 1, height=1.9, sharex=True)
    for axis, state in zip(axes[:, 0], shown_states(table), strict=True):
        own = table[table["state"] == state]
        times = figures.time_axis(axis, own)
        axis.fill_between(
            times, own["lower_quartile"], own["upper_quartile"], color=EXACT, alpha=0.4, linewidth=0
        )
        axis.plot(times, own["median"], color="black")
        axis.set_ylabel(state_name(state))
        axis.label_outer()
    figure.suptitle(f"Median and quartiles of the smoothing law, from {table['source'].iloc[0]}")
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    style = Style(colours)
    approximations = _featured(tables["paths"][tables["paths"]["method"] != "iid"])
    return {
        "paths": drawer(tables["paths"], "mean", paths, style),
        "errors": drawer(tables["paths"], "mean", errors, style, "exact", "The exact law"),
        "errors_vs_draws": drawer(approximations, "draws_mean", errors, style, "draws", "$10^4$ exact draws"),
        "bands": drawer(tables["bands"], "median", bands),
    }
