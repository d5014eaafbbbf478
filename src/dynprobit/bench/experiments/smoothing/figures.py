"""The figures of a smoothing experiment."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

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
from dynprobit.bench.output.multiples import paths_over_exact
from dynprobit.posterior.plotting import literal


def errors(table: pd.DataFrame, style: Style, source: str, name: str) -> Any:
    """Draw the errors of the means and log standard deviations in `table`, in `style`.

    `source` is the prefix of the reference's columns, and `name` is what the figure calls it.
    """
    differences = {
        "mean": table["mean"] - table[f"{source}_mean"],
        "log sd": np.log((table["sd"] / table[f"{source}_sd"]).clip(1e-12)),
    }
    states, labels = shown_states(table), table["method"].map(literal)
    palette = {literal(label): colour for label, colour in style.colours.items()}
    figure, axes = panels(2, len(states), height=0.6 + 0.22 * labels.nunique(), sharey=True, sharex="row")
    for row, (measure, values) in zip(axes, differences.items(), strict=True):
        for axis, state in zip(row, states, strict=True):
            own = table["state"] == state
            axis.axvline(0, color=EXACT, linewidth=0.6, zorder=0)
            sns.boxplot(
                x=values[own],
                y=labels[own],
                hue=labels[own],
                palette=palette,
                fill=False,
                linewidth=1,
                fliersize=2,
                ax=axis,
            )
            axis.locator_params(axis="x", nbins=5)
            axis.set(xlabel=f"{measure} of {state_name(state)}, minus that of {name}", ylabel="")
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
    return {
        "paths": drawer(tables["paths"], "mean", paths_over_exact, style, "Smoothers"),
        "errors": drawer(tables["paths"], "mean", errors, style, "exact", "the exact law"),
        "errors_vs_draws": drawer(
            tables["paths"], "draws_mean", errors, style, "draws", "$10^4$ exact draws"
        ),
        "bands": drawer(tables["bands"], "median", bands),
    }
