"""The figures of an online experiment."""

from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dynprobit.bench.output import figures
from dynprobit.bench.output.figures import EXACT, Drawers, Style, Tables, drawer, panels
from dynprobit.bench.output.names import in_words
from dynprobit.posterior.plotting import literal

_MAX_DAYS_SHOWN = 250
_SCORES = {
    "classification_rate": "classification rate\n(higher is better)",
    "brier_score": "Brier score\n(lower is better)",
    "log_score": "log score\n(lower is better)",
}


def probabilities(table: pd.DataFrame, style: Style) -> Any:
    """Draw the filtering and predictive probabilities of the last days in `table`, in `style`."""
    figure, axes = panels(2, 1, height=2.2, sharex=True, sharey=True)
    table = table[table["t"] > table["t"].max() - _MAX_DAYS_SHOWN]
    for axis, law in zip(axes[:, 0], ("filtering", "predictive"), strict=True):
        for label, own in table.groupby("method", sort=False):
            times, colour = figures.time_axis(axis, own), style.colours[label]
            axis.vlines(
                times, own[f"{law}_lower"], own[f"{law}_upper"], color=colour, alpha=0.35, linewidth=1.6
            )
            faces = ["white" if x == 0 else colour for x in own["x"]]
            axis.scatter(times, own[f"{law}_median"], 9, faces, edgecolors=colour, linewidths=0.7, zorder=3)
        axis.plot(times, own["y"], "|", color="black", markersize=4, markeredgewidth=0.7)
        axis.axhline(0.5, color=EXACT, linewidth=0.6, zorder=0)
        axis.set(title=law, ylabel=r"$\Phi(F_t \theta_t)$")
        axis.label_outer()
    others = {
        "quartiles about the median": Patch(color=EXACT, alpha=0.5),
        "outcome": Line2D([], [], color="black", marker="|", lw=0),
    }
    if table["x"].notna().any():
        others |= {
            f"median where x = {x}": Line2D([], [], marker="o", lw=0, ms=4, mec="0.3", mew=0.7, mfc=face)
            for x, face in ((1, "0.3"), (0, "white"))
        }
    methods = {in_words(label): Patch(color=style.colours[label]) for label in table["method"].unique()}
    style.legend(figure, [], others=methods | others)
    return figure


def scores(table: pd.DataFrame, style: Style) -> Any:
    """Draw each method's forecast scores in `table` as bars, in `style`."""
    figure, axes = panels(1, len(_SCORES), height=0.5 + 0.3 * len(table), sharey=True)
    colours = [style.colours.get(label, EXACT) for label in table["method"]]
    for axis, (name, title) in zip(axes[0], _SCORES.items(), strict=True):
        bars = axis.barh(table["method"].map(literal), table[name].fillna(0), color=colours)
        axis.bar_label(
            bars, ["infinite" if pd.isna(value) else f"{value:.4f}" for value in table[name]], padding=2
        )
        axis.set(xlabel=title, xlim=(0, 1.35 * max(table[name].fillna(0).max(), 1e-3)))
    axes[0, 0].invert_yaxis()
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    style = Style(colours)
    return {
        "probabilities": drawer(tables["forecasts"], "filtering_median", probabilities, style),
        "scores": drawer(tables["scores"], "brier_score", scores, style),
    }
