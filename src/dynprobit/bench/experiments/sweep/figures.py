"""The figures of a sweep: error against each factor."""

import math
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from dynprobit.bench.config.factors import FACTOR_WORDS
from dynprobit.bench.output.figures import COLUMN, WIDTH, Drawers, Style, Tables, drawer, log_scale, notice
from dynprobit.bench.output.labels import ink, small_legend

_MOST_LINES, _MOST_TICKS = 6, 5  # in a panel
_DASHES = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (2, 2))]
_UNMEASURED = {"facecolor": "none", "edgecolor": "0.75", "hatch": "//////", "linewidth": 0}
_LEAST_SHOWN = 1e-6  # an exact method's error is rounding


def _looks(labels: list[str], style: Style) -> dict[str, dict[str, Any]]:
    """A marker and a dash for each method, so that no two differ by colour alone."""
    return {
        label: {"color": ink(style.colours[label]), "marker": marker, "linestyle": dash, "ms": 3.5, "lw": 1}
        for label, marker, dash in zip(labels, "osD^vP", _DASHES, strict=False)
    }


def _positions(axis: Any, levels: list[Any]) -> dict[Any, float]:
    """Set the horizontal axis: logarithmic for positive `levels` that span a range, else evenly spaced."""
    is_logarithmic = all(isinstance(own, float) and own > 0 for own in levels) and levels[-1] > 3 * levels[0]
    places = levels if is_logarithmic else list(range(len(levels)))
    axis.set_xscale("log" if is_logarithmic else "linear")
    names = [own if isinstance(own, str) else f"{own:g}" for own in levels]
    every = math.ceil(len(levels) / _MOST_TICKS)
    turned = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axis.set_xticks(places[::every], names[::every], **turned if len("".join(names[::every])) > 9 else {})
    axis.xaxis.set_minor_locator(NullLocator())
    return dict(zip(levels, places, strict=True))


def _as_level(level: Any) -> Any:
    try:
        return float(level)
    except ValueError:
        return level


def _panel(axis: Any, case: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> pd.Series:
    """Draw the methods of `looks` against the factor of `case`, and return the least measurable errors."""
    case = case.assign(level=case["level"].map(_as_level).astype(object))
    case = case.assign(x=case["level"].map(_positions(axis, sorted(case["level"].unique())))).sort_values("x")
    for label, look in looks.items():
        own = case[case["method"] == label]
        error, se = own["law_error"].clip(_LEAST_SHOWN), own["law_error_se"].fillna(0)
        band = (error - se).clip(error / 10), error + se
        axis.fill_between(own["x"], *band, color=look["color"], alpha=0.15, linewidth=0)
        axis.plot(own["x"], error, **look)
        if error.count() == 1:  # one point has no band
            axis.vlines(own["x"], *band, color=look["color"], linewidth=0.8)
        lacking = own["failed"] + own["skipped"] > 0
        axis.plot(own["x"][lacking], error[lacking], **look | {"linestyle": "", "mfc": "white", "ms": 4.5})
    axis.set_xlabel(FACTOR_WORDS[case["factor"].iloc[0]], size=7.5)
    axis.tick_params(labelsize=7, length=2.5, pad=1.5)
    return 2 * case.groupby("x")["reference_error"].max()


def _group(part: Any, table: pd.DataFrame, looks: dict[str, dict[str, Any]], shape: tuple[int, int]) -> None:
    """Fill a `part` of the figure with a panel for each factor, under a legend."""
    axes = part.subplots(*shape, sharey=True, squeeze=False).ravel()
    cases = [case for _, case in table.groupby("factor", sort=False)]
    floors = [_panel(axis, case, looks) for axis, case in zip(axes, cases, strict=False)]
    log_scale(axes[0], "y")
    low, high = axes[0].get_ylim()
    for axis, floor in zip(axes, floors, strict=False):
        axis.fill_between(floor.index, low, floor.clip(low), **_UNMEASURED, zorder=0, step="mid")
    axes[0].set_ylim(low, high)
    for axis in axes[len(cases) :]:
        axis.remove()
    part.supylabel("law error, in exact sds", size=7.5)
    scored = set(table.dropna(subset="law_error")["method"])
    handles = {
        label + " (no score)" * (label not in scored): Line2D([], [], **looks[label]) for label in looks
    }
    small_legend(part, handles, "outside upper center")


def against_factors(scored: pd.DataFrame, margins: pd.DataFrame, style: Style) -> Any:
    """Draw the `margins` of the methods that are among the `scored` rows, in `style`.

    A few methods fit one column of a journal. More take the width of the page, a row for each group, from the
    closest to the furthest.
    """
    table = margins[margins["role"] == scored["role"].iloc[0]]
    most = scored.groupby("method")["draws"].max()
    table = table[table["draws"] == table["method"].map(most).fillna(table["draws"].min())]
    typical = np.log(table["law_error"].clip(_LEAST_SHOWN)).groupby(table["method"], sort=False).median()
    count, factors = math.ceil(len(typical) / _MOST_LINES), table["factor"].nunique()
    groups = np.array_split((typical if count == 1 else typical.sort_values()).index.to_numpy(), count)
    across = min(factors, 2) if count == 1 else math.ceil(factors / math.ceil(factors / 6))
    down = math.ceil(factors / across)
    size = (COLUMN if count == 1 else WIDTH), count * (0.6 + (1.9 if factors == 1 else 1.5) * down)
    figure = plt.figure(figsize=size, layout="constrained")
    for part, labels in zip(figure.subfigures(count, squeeze=False).flat, groups, strict=True):
        _group(part, table, _looks(labels.tolist(), style), (down, across))
    return figure


def drawers(tables: Tables, colours: dict[str, str]) -> Drawers:
    """Return the function that draws each figure from the `tables`, with the methods' `colours`."""
    margins, found = tables["margins"], {}
    for role in ("filter", "smoother"):
        own = margins[margins["role"] == role]
        draw = drawer(own, "law_error", against_factors, margins, Style(colours))
        found[f"{role}s"] = draw if len(own) else partial(notice, f"This sweep has no {role}.")
    return found
