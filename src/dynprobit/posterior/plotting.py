"""The plot of a result."""

from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_MAX_POINTS, _MAX_GROUPS = 20_000, 50


def literal(text: Any) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def _in_time(frame: pd.DataFrame) -> pd.DataFrame:
    """Indexed by something that an axis can show, in order, and thinned."""
    times = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if not (isinstance(times, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(times)):
        times = pd.RangeIndex(1, len(frame) + 1, name="t")
    return frame.set_axis(times).sort_index(kind="stable").iloc[:: -(-len(frame) // _MAX_POINTS)]


def _draw_state(axis: Any, groups: list[pd.DataFrame], column: int, style: int) -> Any:
    """Draw one state for every group, and return a line for the legend."""
    colour, dashes = _COLOURS[style % len(_COLOURS)], _DASHES[style // len(_COLOURS) % len(_DASHES)]
    for own in groups:
        lower, mean, upper = (own[name].iloc[:, column] for name in ("lower", "mean", "upper"))
        axis.plot(own.index, mean, dashes, color=colour, linewidth=1.5 if len(groups) == 1 else 0.7)
        axis.fill_between(own.index, lower, upper, color=colour, alpha=0.2 / len(groups) ** 0.7, lw=0)
    return axis.lines[-1]


def plot_states(frame: pd.DataFrame, level: float, overlay: bool = False) -> Any:
    """Draw each state's mean over time, with a band.

    Parameters
    ----------
    frame
        A result's `to_frame(level)`. If the first level of its index is named group, each group gets its own
        line.
    level
        The share of the law that the band holds, for the legend.
    overlay
        Whether the states share one panel.

    Returns
    -------
    Figure
        A Matplotlib figure.
    """
    groups = [frame]
    if frame.index.nlevels == 2 and frame.index.names[0] == "group":
        groups = [own.droplevel(0) for _, own in frame.groupby(level=0, sort=False)]
    shown = [_in_time(own) for own in groups[:_MAX_GROUPS]]
    states = [literal(state) if isinstance(state, str) else f"state {state}" for state in frame["mean"]]
    which = f"{len(shown)} of " * (len(shown) < len(groups))
    means = "mean" if len(groups) == 1 else f"means of {which}{len(groups)} groups"
    band = f"{100 * level:g}% interval"
    panels, height = (1, 4.5) if overlay else (len(states), 1 + 2 * len(states))
    figure, grid = plt.subplots(panels, figsize=(8, height), sharex=True, layout="constrained", squeeze=False)
    for axis in grid[:, 0]:
        axis.axhline(0, color="0.6", linewidth=0.6)
    if overlay:
        handles, names = [_draw_state(axis, shown, j, j) for j in range(len(states))], states
        axis.set_ylabel(f"{means} and {band}")
    else:
        for j, (state, axis) in enumerate(zip(states, grid[:, 0], strict=True)):
            handles, names = [_draw_state(axis, shown, j, 0), axis.collections[0]], [means, band]
            axis.set_ylabel(state)
    axis.set_xlabel(literal(shown[0].index.name or "time"))
    figure.legend(handles, names, loc="outside upper right", ncols=min(len(names), 6), frameon=False)
    return figure
