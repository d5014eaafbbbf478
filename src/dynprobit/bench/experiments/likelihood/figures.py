"""The figures of a likelihood experiment."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from dynprobit.bench.output import figures
from dynprobit.bench.output.figures import Drawers, Style, Tables, drawer, log_scale, panels

_MARKS = {"chosen": ("o", "the model's W"), "maximum": ("*", "maximum")}
_SPARE = ["#117733", "#882255", "#6699CC", "#661100", "#888888"]


def _variance_axis(axis: Any, which: str, levels: Any, name: str) -> None:
    """Logarithmic, but reaching 0."""
    getattr(axis, f"set_{which}scale")("symlog", linthresh=levels[1], linscale=0.4)
    axis.set(**{f"{which}label": name, f"{which}lim": (0, levels[-1])})


def surface(table: pd.DataFrame, points: pd.DataFrame) -> Any:
    """Draw the log-likelihood in `table` over W, and mark the `points` of note."""
    figure, ((axis,),) = panels(1, 1, height=4.0)
    levels, vertical = np.unique(table["W11"]), "W22" if "W22" in table else "log_likelihood"
    if "W22" in table:
        heights = table.pivot_table("log_likelihood", "W22", "W11")
        peak = max(heights.to_numpy().max(), points["log_likelihood"].max()) + 1e-3
        drops = [-16, -8, -4, -2, -1, -0.5, -0.2, -0.1, -0.05, 0]
        colours = colormaps["cividis"](np.linspace(0, 1, len(drops)))
        filled = axis.contourf(levels, levels, heights - peak, drops, colors=colours, extend="min")
        figure.colorbar(filled, label="log-likelihood, less its maximum", ticks=drops, format="%g")
        _variance_axis(axis, "y", levels, "$W_{22}$")
    else:
        axis.plot(table["W11"], table["log_likelihood"], color="black")
        axis.set_ylabel("log-likelihood")
    _variance_axis(axis, "x", levels, "$W_{11}$")
    for _, point in points[points["point"].isin(_MARKS)].iterrows():
        marker, name = _MARKS[point["point"]]
        label = f"{name}: {point['log_likelihood']:.3f}".replace("-", "−")
        axis.plot(
            point["W11"],
            point[vertical],
            marker,
            ms=10,
            mfc="white",
            mec="black",
            clip_on=False,
            zorder=5,
            label=label,
        )
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def estimators(table: pd.DataFrame, colours: dict[str, str]) -> Any:
    """Draw each estimator's root mean squared error in `table`, with `colours` by method."""
    table = table[table["rmse"] > 0]
    if table.empty:
        return figures.notice("Every estimate equals the exact value.")
    labels = table["method"].unique()
    style = Style(
        {label: colours.get(label, spare) for label, spare in zip(labels, cycle(_SPARE), strict=False)}
    )
    figure, axes = panels(1, table["days"].nunique(), height=2.8, sharey=True, sharex=True)
    for axis, (days, case) in zip(axes[0], table.groupby("days"), strict=True):
        for label, own in case.groupby("method"):
            axis.plot(own["seconds"], own["rmse"], **style.line(label) | {"markersize": 7})
        axis.set(title=f"{days:,} times", xlabel="seconds for one estimate", ylabel="root mean squared error")
        axis.label_outer()
    log_scale(axes[0, 0], "xy")
    style.legend(figure, labels)
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return a function that draws each figure, by name, from `tables` and the methods' `colours`."""
    return {
        "surface": drawer(tables["surface"], "log_likelihood", surface, tables["points"]),
        "estimators": drawer(tables["estimators"], "rmse", estimators, colours),
    }
