"""The look that all figures share."""

import textwrap
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from dynprobit.posterior.plotting import literal

Tables = Mapping[str, pd.DataFrame]
Drawers = dict[str, Callable[[], Any]]  # by the figure's name

WIDTH, COLUMN = 7.2, 3.4  # inches: the text of a journal's page, and one of its two columns
NARROW = 5.6  # for the figures that open the report, whose text a phone then shows larger
EXACT = "#999999"
MAX_STATES_SHOWN = 3
_MARKERS = "osD^vP<>X*pdh+x1H|"
HATCHES = ("", "////", "....", "\\\\\\\\", "xxxx", "----")  # for bars, which grey would make alike


class Style:
    """One colour for each method in every figure, and a marker of its own within an experiment."""

    def __init__(self, colours: Mapping[str, str], calibrated: Collection[str] = ()) -> None:
        self.colours, self.calibrated = dict(colours), calibrated
        self.markers = {label: _MARKERS[i % len(_MARKERS)] for i, label in enumerate(colours)}

    def line(self, label: str) -> dict[str, Any]:
        """Return Matplotlib's keywords for the line of the method `label`, dashed if it is calibrated."""
        dashes = {"linestyle": "--"} if label in self.calibrated else {}
        return {"color": self.colours[label], "marker": self.markers[label], "markersize": 4} | dashes

    def bar(self, label: str, among: Collection[str]) -> dict[str, Any]:
        """Return Matplotlib's keywords for a bar of the method `label`, which is one of those `among`."""
        hatch = HATCHES[list(among).index(label) % len(HATCHES)]
        return {"facecolor": self.colours[label], "edgecolor": "white", "linewidth": 0.4, "hatch": hatch}

    def legend(
        self,
        figure: Any,
        labels: Collection[str],
        *,
        bars: bool = False,
        others: dict[str, Any] | None = None,
        notes: dict[str, str] | None = None,
    ) -> None:
        """A legend above the panels. `others` are further handles, by name; `notes` follow labels."""
        handles = {
            label + (notes or {}).get(label, ""): Patch(**self.bar(label, labels))
            if bars
            else Line2D([], [], **self.line(label))
            for label in labels
        } | (others or {})
        names = list(handles)
        # Matplotlib fills columns first, and each is as wide as its longest name.
        columns = next(
            count
            for count in range(min(7, len(names)), 0, -1)
            if count == 1 or sum(max(map(len, part)) + 7 for part in np.array_split(names, count)) <= 95
        )
        columns = -(-len(names) // -(-len(names) // columns))
        # A leading space, since Matplotlib hides labels that begin with an underscore.
        names = [f" {literal(name)}" for name in names]
        figure.legend(
            list(handles.values()), names, loc="outside upper center", ncols=columns, handletextpad=0.2
        )


def panels(
    rows: int, columns: int, height: float = 2.1, width: float = WIDTH, **sharing: Any
) -> tuple[Any, Any]:
    """Return a figure and its (`rows`, `columns`) array of axes.

    `height` is that of a row and `width` that of the figure, in inches. `sharing` goes to `plt.subplots`.
    """
    size = width, 0.5 + height * rows
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **sharing)


def state_name(state: int) -> str:
    """Return the label of `state` in a figure. State 0 stands for all of them together."""
    return rf"$\theta_{{{state}}}$" if state else "joint"


def draws_name(draws: int) -> str:
    """Return the label "R = `draws`", as a power of ten if it is one."""
    exponent = round(np.log10(draws))
    return f"$R = 10^{{{exponent}}}$" if 10**exponent == draws else f"$R$ = {draws:,}"


def shown_states(table: pd.DataFrame) -> list[int]:
    """Return the first few states of `table`, as many as a figure has room for."""
    return sorted(table["state"].unique())[:MAX_STATES_SHOWN]


def log_scale(axis: Any, which: str) -> None:
    """Make the axes `which` of `axis` logarithmic, with plain numbers and enough ticks."""
    for name in which:
        axis.set(**{f"{name}scale": "log"})
        low, high = getattr(axis, f"get_{name}lim")()
        if 0 < low < high < 4 * low:  # too short a range to have round ticks
            low, high = np.sqrt(low * high) * np.array([0.5, 2])
            axis.update_datalim([(low, low), (high, high)], updatex=name == "x", updatey=name == "y")
            axis.autoscale_view()
        scale = getattr(axis, f"{name}axis")
        scale.set_minor_locator(NullLocator())  # with many panels, minor ticks are most of the time to draw
        if 0 < low < high < (500 if name == "y" else 60) * low:
            scale.set_major_locator(LogLocator(subs=(1, 2, 5) if name == "y" or high < 20 * low else (1, 3)))
            scale.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def time_axis(axis: Any, table: pd.DataFrame, most: int = 9) -> Any:
    """The rows' positions in time: their dates, if they have any."""
    if "date" not in table or not table["date"].all():
        axis.set_xlabel("time $t$")
        return table["t"]
    locator = matplotlib.dates.AutoDateLocator(minticks=most // 3, maxticks=most)
    axis.xaxis.set(major_locator=locator, major_formatter=matplotlib.dates.ConciseDateFormatter(locator))
    axis.set_xlabel("date")
    return table["date"].to_numpy().astype("datetime64[m]")


def notice(text: str) -> Any:
    """Return a figure that holds only `text`, in place of one that has nothing to show."""
    figure = plt.figure(figsize=(WIDTH, 1.0))
    figure.text(0.5, 0.5, literal(textwrap.fill(text, 100)), ha="center", va="center")
    return figure


def drawer(table: pd.DataFrame, needed: str, draw: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """Return a function that calls `draw` on the rows of `table` with a value in the column `needed`.

    If there is no such row, it gives a notice. Further arguments go to `draw`.
    """
    rows = table.dropna(subset=needed)
    if rows.empty:
        return partial(notice, "Too few methods or replicates finished for this figure. The tables say why.")
    return partial(draw, rows, *arguments)
