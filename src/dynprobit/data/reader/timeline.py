"""Putting a table's rows in order of group and time, and finding their window, repeats and gaps."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.reader.dates import read_date
from dynprobit.data.reader.headings import plain_name
from dynprobit.data.reader.layout import Layout
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array

DAYS = {"day": 1.0, "week": 7.0, "month": 365.2425 / 12, "year": 365.2425}
_COUNTER = re.compile(
    r"(?:trial|time|t|step|period|round|wave|visit|occasion)(?:s|no|nr|num|number|index|id)?"
)
_CALENDAR = re.compile(r"year|yr|yyyy|season|quarter|month|mm|week|day|dd|date|hour|block|session|run")


def within(index: pd.Index, start: str | None, end: str | None) -> Array:
    """Return a mask of the rows that lie in the window from `start` to `end`.

    Parameters
    ----------
    index
        The rows' times: ISO dates if the index is named "date", and otherwise counts from 1.
    start, end
        Dates or counts, as text, or None for no bound. Both are included, and a year or month counts whole.

    Raises
    ------
    InputError
        If a bound cannot be read, or no row lies in the window.
    """
    kept = np.ones(len(index), bool)
    for name, bound, compare in (("start", start, np.greater_equal), ("end", end, np.less_equal)):
        if bound is None:
            continue
        if index.name != "date":
            if not bound.isdecimal():
                raise InputError(f"has no dates, so {name} must be a row count, not {bound!r}")
            kept &= compare(index, int(bound))
            continue
        readings = set(read_date(bound).dates.values())
        if len(readings) != 1:
            raise InputError(f"{name} must be a date such as 2018-01-31, 2018-01 or 2018, not {bound!r}")
        iso = readings.pop()
        kept &= [bool(compare(day[: len(iso)], iso[: len(day)])) for day in index]
    if not kept.any():
        raise InputError(f"has no rows between start and end; it runs from {index.min()} to {index.max()}")
    return kept


def _column_that_changes_at(layout: Layout, starts: list[int]) -> str | None:
    """Name a column that is constant from each of `starts` to the next, with a new value each time."""
    spans = list(pairwise([0, *starts, len(layout.rows)]))
    for j, name in enumerate(layout.names):
        stretches = [{row.cell(j) for row in layout.rows[start:stop]} for start, stop in spans]
        if j != layout.date and len(set().union(*stretches)) == sum(map(len, stretches)) == len(spans):
            return name
    return None


def _time_columns(layout: Layout, dates: list[str] | None) -> Iterator[tuple[str, Array]]:
    """Yield the name and values of each column that may count time: dates as ranks, or unused integers."""
    if dates and layout.date is not None:
        ranks = np.unique(dates, return_inverse=True)[1]
        yield layout.names[layout.date], ranks if np.sign(np.diff(ranks)).sum() >= 0 else -ranks
        return
    for j, name in enumerate(layout.names):
        if j not in layout.columns and all(row.cell(j).isdecimal() for row in layout.rows):
            yield name, np.array([float(row.cell(j)) for row in layout.rows])


def _restart(layout: Layout, dates: list[str] | None) -> str | None:
    """Describe a time column that starts again, the sign of several series in one table; or return None."""
    for name, times in _time_columns(layout, dates):
        steps, is_named = np.diff(times), _COUNTER.fullmatch(plain_name(name))
        starts = (np.flatnonzero(steps < 0) + 1).tolist()
        if not 0 < len(starts) <= steps.size / 2:
            continue
        counts_up = steps.all() and (is_named or np.mean(steps[steps > 0] == 1) > 0.8)
        is_counter = not dates and counts_up and times[starts].max() <= np.median(times)
        if group := _column_that_changes_at(layout, starts):
            several = (dates or is_counter) and not _CALENDAR.fullmatch(plain_name(group))
        else:
            # Series overlap in time; durations such as reaction times seldom repeat.
            several = is_named and is_counter and np.unique(times).size < times.size
        if several:
            return (
                f"column {name!r} starts again in row {layout.rows[starts[0]].number}, as when a table holds "
                f"several series; give --by {repr(group) if group else 'the column that names them'} "
                "to fit each"
            )
    return None


def refuse_restarts(layout: Layout, dates: list[str] | None, named: bool = False, per: bool = False) -> None:
    """Raise `InputError` if a table seems to hold several series, unless the user asked to sort it as one.

    Parameters
    ----------
    layout
        The table.
    dates
        The ISO date of each row, or None.
    named
        Whether the user named the column of dates, which is the way to ask.
    per
        Whether the user gave `per`, which is needed too if a time occurs twice.
    """
    if not (restart := _restart(layout, dates)):
        return
    if not dates or layout.date is None:
        raise InputError(f"{restart}, or give --date none to fit one")
    repeats = len(set(dates)) < len(dates)
    if not named or (repeats and not per):
        raise InputError(
            f"{restart}, give --date {layout.names[layout.date]!r}{' --per day' * repeats} to sort the rows "
            "by time as one series, or give --date none to keep their order"
        )
    if repeats:
        warnings.warn(f"{restart}; as it is, they are sorted by time and fitted as one", stacklevel=2)


def _splitting_column(layout: Layout, dates: list[str]) -> str:
    """Return advice to give `--by` a column of few values within which no date repeats, or "" if none."""
    for j, name in enumerate(layout.names):
        cells = [row.cell(j) for row in layout.rows]
        if (
            j not in (layout.date, *layout.columns)
            and len(set(cells)) <= len(cells) / 3
            and len(set(zip(cells, dates, strict=True))) == len(cells)
        ):
            return f"give --by {name!r} if they are of separate series, "
    return ""


class Timeline(NamedTuple):
    """The order of a table's rows, by group and then by time, without repeats. Each field follows it."""

    order: Array  # each row's position in the layout
    times: pd.Index  # ISO dates, or counts from 1 within the group
    groups: Array  # a whole number for each row's group
    repeats: Array  # for each row, how many identical rows were dropped

    def lagged(self, values: Array, lag: int, fill: float = np.nan) -> Array:
        """Shift `values`, in this order, by `lag` rows within each group; `fill` pads a group's start."""
        earlier = np.arange(self.order.size) - min(lag, self.order.size)
        return np.where((earlier >= 0) & (self.groups[earlier] == self.groups), values[earlier], fill)


def _newest_first(ranks: Array, groups: Array) -> Array:
    """Return for each row whether its group's dates mostly fall. A group with no trend follows the rest."""
    steps = np.sign(pd.Series(ranks).groupby(groups).diff().fillna(0))
    trends = steps.groupby(groups).transform("sum").to_numpy()
    return np.where(trends == 0, steps.sum(), trends) < 0


def arrange(
    layout: Layout, dates: list[str] | None, groups: Array, used: Array, keep_repeats: bool
) -> Timeline:
    """Sort a table's rows by group and time.

    Rows of one date keep the file's order, or its reverse if their group's newest date comes first.

    Parameters
    ----------
    layout
        The table.
    dates
        The ISO date of each row, or None to keep the file's order within each group.
    groups : (rows,) array
        A whole number for each row's group.
    used : (rows,) array
        Which rows lie in the window.
    keep_repeats
        Whether to keep all the rows of one group and date, and not only the first.

    Raises
    ------
    InputError
        If a used row would be dropped as a repeat, but differs from the one that is kept.
    """
    if dates is None:
        order = np.argsort(groups, kind="stable")
        counts = pd.Series(groups[order]).groupby(groups[order]).cumcount() + 1
        return Timeline(order, pd.Index(counts, name="t"), groups[order], np.zeros(order.size, int))
    ranks, places = np.unique(dates, return_inverse=True)[1], np.arange(len(dates))
    order = np.lexsort((np.where(_newest_first(ranks, groups), -places, places), ranks, groups))
    is_first = np.append(True, (np.diff(ranks[order]) != 0) | (np.diff(groups[order]) != 0)) | keep_repeats
    for place in np.flatnonzero(~is_first & used[order]):
        first, second = sorted(layout.rows[own] for own in order[place - 1 : place + 1])
        if list(filter(None, first.cells)) != list(filter(None, second.cells)):
            raise InputError(
                f"rows {first.number} and {second.number} give different values for {dates[order[place]]}; "
                f"give --per day if rows of one date share a state, {_splitting_column(layout, dates)}"
                "give --date none to make each row a step, or remove one"
            )
    kept, repeats = order[is_first], np.diff(np.flatnonzero(np.append(is_first, True))) - 1
    return Timeline(kept, pd.Index(np.array(dates, object)[kept], name="date"), groups[kept], repeats)


def shown_times(line: Timeline, local: list[str] | None) -> pd.Index:
    """Return the times to show for the rows of `line`: local ones, or UTC if those would be out of order.

    `local` has the local time of each row of the layout, or is None for a table without dates. Local times
    fall out of order when the clocks go back.
    """
    if local is None:
        return line.times
    shown, true = np.array(local, object)[line.order], line.times.to_numpy()
    rises_alike = (shown[1:] > shown[:-1]) == (true[1:] > true[:-1])
    return pd.Index(shown, name="date") if rises_alike[np.diff(line.groups) == 0].all() else line.times


def elapsed_times(times: pd.Index, groups: Array, per: str | None) -> Array:
    """Return the time since the row before, (n,), which is infinite where a group begins.

    Parameters
    ----------
    times : (n,) index
        The rows' times, in order, as in `Timeline`.
    groups : (n,) array
        A number for each row's group.
    per
        The unit, a key of `DAYS`, or None to count each row as one step. For months and years, dates that
        all fall on one day of the month, or on its last, are whole months apart.

    Raises
    ------
    InputError
        If `per` is given, but the times are not dates.
    """
    clock = np.arange(len(times), dtype=float)
    if per:
        if times.name != "date":
            raise InputError(
                "has no dates, which --per needs; give --date a column's name, or a number from 1"
            )
        moments = np.array(times.tolist(), "datetime64[us]")
        months, next_days = moments.astype("datetime64[M]"), moments + np.timedelta64(1, "D")
        monthly = np.ptp(moments - months) == np.timedelta64(0) or np.all(
            next_days == next_days.astype("datetime64[M]")
        )
        if monthly and per in ("month", "year"):
            clock = months.astype(float) / (12 if per == "year" else 1)
        else:
            clock = (moments - moments[0]) / np.timedelta64(1, "s") / 86_400 / DAYS[per]
    return np.where(np.append(True, np.diff(groups) != 0), np.inf, np.append(0.0, np.diff(clock)))
