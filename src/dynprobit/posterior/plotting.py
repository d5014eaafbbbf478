"""The plot of a result."""

from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import pandas as pd

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_MAX_POINTS, _MAX_GROUPS = 20_000, 50
MAX_PANELS, _MAX_COLUMNS = 12, 3  # the most groups that get a panel each, and a column of panels each


def literal(text: Any) -> str:
    """Text that Matplotlib shows as it is, not as mathematics."""
    return str(text).replace("$", r"\$")


def in_time(frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` indexed by something that an axis can show, in order, and thinned."""
    times = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if not (isinstance(times, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(times)):
        times = pd.RangeIndex(1, len(frame) + 1, name="t")
    return frame.set_axis(times).sort_index(kind="stable").iloc[:: -(-len(frame) // _MAX_POINTS)]


def panel_grid(count: int) -> tuple[int, int]:
    """Return the numbers of rows and of columns for `count` panels."""
    columns = 1 if count <= 3 else 2 if count <= 8 else 3
    return -(-count // columns), columns


def label_times(axis: Any, times: pd.Index) -> None:
    """Give an `axis` that shows these `times` ticks that fit a narrow panel."""
    if isinstance(times, pd.DatetimeIndex):
        locator = mdates.AutoDateLocator(times.tz, minticks=3, maxticks=7)
        axis.xaxis.set(major_locator=locator, major_formatter=mdates.ConciseDateFormatter(locator, times.tz))
    else:
        axis.set_xlabel(literal(times.name or "time"))


def _draw_state(axis: Any, groups: list[pd.DataFrame], column: int, style: int) -> Any:
    """Draw one state for every group, and return a line for the legend."""
    colour, dashes = COLOURS[style % len(COLOURS)], _DASHES[style // len(COLOURS) % len(_DASHES)]
    for own in groups:
        lower, mean, upper = (own[name].iloc[:, column] for name in ("lower", "mean", "upper"))
        axis.plot(own.index, mean, dashes, color=colour, linewidth=1.5 if len(groups) == 1 else 0.7)
        axis.fill_between(own.index, lower, upper, color=colour, alpha=0.2 / len(groups) ** 0.7, lw=0)
    return axis.lines[-1]


def _plot_groups(groups: dict[Any, pd.DataFrame], states: list[str], band: str, overlay: bool) -> Any:
    """Draw a titled panel for each group: one for each state, or one that holds them all."""
    is_split = not overlay and len(states) > 1 and len(groups) <= _MAX_COLUMNS
    rows, columns = (len(states), len(groups)) if is_split else panel_grid(len(groups))
    sharing: dict[str, Any] = {"sharex": "col", "sharey": "row"} if is_split else {"sharey": True}
    figure, grid = plt.subplots(
        rows, columns, figsize=(9, 1 + 2 * rows), layout="constrained", squeeze=False, **sharing
    )
    for k, (name, frame) in enumerate(groups.items()):
        axes, own = list(grid[:, k]) if is_split else [grid.flat[k]] * len(states), in_time(frame)
        handles = [_draw_state(axis, [own], j, j) for j, axis in enumerate(axes)]
        for axis in dict.fromkeys(axes):
            axis.axhline(0, color="0.6", linewidth=0.6)
        axes[0].set_title(literal(name), fontsize="medium")
        label_times(axes[-1], own.index)
    for axis in () if is_split else grid.flat[len(groups) :]:
        axis.remove()
    figure.supylabel(f"mean and {band}", fontsize="medium")
    figure.legend(handles, states, loc="outside upper right", ncols=min(len(states), 6), frameon=False)
    return figure


def plot_states(frame: pd.DataFrame, level: float, overlay: bool = False) -> Any:
    """Draw each state's mean over time, with a band.

    Parameters
    ----------
    frame
        A result's `to_frame(level)`. If the first level of its index is named group, up to 12 groups get
        titled panels. More than that share their panels, with a line for each of the first 50.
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
        named = {name: own.droplevel(0) for name, own in frame.groupby(level=0, sort=False)}
        groups = list(named.values())
    shown = [in_time(own) for own in groups[:_MAX_GROUPS]]
    states = [literal(state) if isinstance(state, str) else f"state {state}" for state in frame["mean"]]
    which = f"{len(shown)} of " * (len(shown) < len(groups))
    means = "mean" if len(groups) == 1 else f"means of {which}{len(groups)} groups"
    band = f"{100 * level:g}% interval"
    if 1 < len(groups) <= MAX_PANELS:
        return _plot_groups(named, states, band, overlay)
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
