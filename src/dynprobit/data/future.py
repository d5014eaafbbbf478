"""The rows to come after a model's last: their groups, their dates, the gaps between them, and their F."""

import warnings
from collections.abc import Iterator
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.future_design import column_named, future_design
from dynprobit.data.reader.timeline import DAYS
from dynprobit.data.remembering import memory_of
from dynprobit.errors import InputError
from dynprobit.model.labels import Index, listed
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel, calendar_of
from dynprobit.numerics.arrays import Array, as_count, as_floats
from dynprobit.numerics.limits import check_memory

_MOST_ROWS = 100_000


class Group(NamedTuple):
    """One series of a model."""

    name: Any  # None if the model has only the one
    rows: range


class Future(NamedTuple):
    """The rows that follow one group."""

    group: Group
    index: pd.Index  # dates, or steps from 1
    spans: Array  # (steps,): the time since the row before, in the model's unit
    F: Array  # (steps, m, p)


def groups_of(model: Model, times: Index) -> list[Group]:
    """Split the rows of a `model`, whose labels are `times`, where its state starts afresh."""
    is_named = times is not None and times.nlevels == 2 and times.names[0] == "group"
    if isinstance(model, TimedModel):
        begins = np.isinf(model.elapsed)
    else:
        begins = model.compact.dynamics.G.equals(0) & (is_named and np.diff(times.codes[0], prepend=-2) != 0)
    starts = np.union1d([0], np.flatnonzero(begins)).tolist()
    names = times.get_level_values(0)[starts] if is_named else range(1, len(starts) + 1)
    return [
        Group(name if is_named or len(starts) > 1 else None, range(start, stop))
        for name, start, stop in zip(names, starts, [*starts[1:], model.n], strict=True)
    ]


def as_dates(values: Any, name: str) -> pd.DatetimeIndex:
    """Read one date or several, as date objects or ISO text, or raise `InputError` about argument `name`."""
    index = pd.Index(values if np.ndim(values) else [values])
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    try:
        dates = pd.to_datetime(index, format="ISO8601")
    except (ValueError, TypeError):
        dates = None
    if dates is None or dates.empty or dates.hasnans or pd.api.types.is_numeric_dtype(index):
        raise InputError(f"{name} must hold dates such as '2024-01-31', not {listed(index) or 'nothing'}")
    return dates


def _dates_in(data: Any, heading: str | None) -> pd.DatetimeIndex | None:
    if not isinstance(data, pd.DataFrame):
        return None
    for name in (heading or "date", "date"):
        if (column := column_named(data, name)) is not None:
            return as_dates(column, f"the column {name!r} of data")
    index = data.index.get_level_values(-1)
    is_dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    return as_dates(index, "the index of data") if is_dated else None


def _regular_dates(past: Index, steps: int) -> pd.Index | None:
    """Continue the `past` labels if they are dates with a frequency."""
    if isinstance(past, pd.PeriodIndex):
        return pd.period_range(past[-1] + 1, periods=steps, name=past.name)
    if not isinstance(past, pd.DatetimeIndex):
        return None
    with warnings.catch_warnings(action="ignore"):  # pandas warns that the type will change; either serves
        frequency = past.freq or (pd.infer_freq(past[-100:]) if len(past) > 2 else None)
    return (
        pd.date_range(past[-1], periods=steps + 1, freq=frequency, name=past.name)[1:] if frequency else None
    )


def _spans(model: Model, group: Group, dates: pd.Index) -> Array:
    calendar = calendar_of(model)
    moments = calendar.read(dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates)
    return calendar.gaps(np.append(calendar.moments[group.rows[-1]], moments))


def _usual_dates(model: Model, group: Group, past: Index, steps: int, gap: float) -> pd.Index | None:
    """Return the dates of `steps` further rows that are `gap` apart, or None if they cannot be known."""
    regular, calendar = _regular_dates(past, steps), calendar_of(model)
    if calendar is None or (regular is not None and np.allclose(_spans(model, group, regular), gap)):
        return regular
    if gap == 0:
        return None
    last = past[-1] if isinstance(past, pd.DatetimeIndex) else pd.Timestamp(calendar.moments[group.rows[-1]])
    months = round(gap * DAYS[calendar.per] / DAYS["month"])
    if months and calendar.counts_months:
        dates = pd.DatetimeIndex([last + pd.DateOffset(months=months * k) for k in range(1, steps + 1)])
        is_ends = np.all(pd.DatetimeIndex(calendar.moments).is_month_end)
        return (dates + pd.offsets.MonthEnd(0) if is_ends else dates).rename("date")
    step = pd.Timedelta(seconds=round(gap * DAYS[calendar.per] * 86_400, 3))
    return pd.date_range(last + step, periods=steps, freq=step, name="date")


def _timing(model: Model, group: Group, times: Index, steps: int, dates: Index) -> tuple[pd.Index, Array]:
    """Return the index of the rows to come, and the time before each."""
    gap = model.usual_gap if isinstance(model, TimedModel) else None
    spans = np.full(steps, 1.0 if gap is None else gap)
    if dates is None:
        past = None if times is None else times[group.rows.start : group.rows.stop].get_level_values(-1)
        try:
            dates = _usual_dates(model, group, past, steps, spans[0])
        except (OverflowError, pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
            dates = None
        return pd.RangeIndex(1, steps + 1, name="step") if dates is None else dates, spans
    if calendar_of(model) and ((spans := _spans(model, group, dates)) < 0).any():
        last = np.datetime_as_string(calendar_of(model).moments[group.rows[-1]], "auto")
        raise InputError(
            f"the dates must be in order, and not before the last row's, {last}; "
            f"{dates[np.argmax(spans < 0)]} is too early"
        )
    return dates.rename(dates.name or "date"), spans


def _as_table(data: Any) -> Any:
    if isinstance(data, dict):
        try:
            return pd.DataFrame(data if any(map(np.ndim, data.values())) else [data])
        except ValueError as error:
            raise InputError(f"data is not a table: {error}") from None
    if isinstance(data, pd.Series) and data.name is not None:
        return data.to_frame()
    if data is None or isinstance(data, pd.DataFrame):
        return data
    return np.atleast_1d(as_floats(data, "data"))


def _by_group(data: Any, groups: list[Group], heading: str | None) -> Iterator[tuple[int, Any]]:
    """Yield the number of each group to forecast, with its rows of `data`."""
    names = None
    if isinstance(data, pd.DataFrame) and groups[0].name is not None:
        columns = (column_named(data, name) for name in (heading or "group", "group"))
        names = next((own for own in columns if own is not None), None)
    if names is None:
        yield from ((number, data) for number in range(len(groups)))
        return
    numbers = {str(group.name): number for number, group in enumerate(groups)}
    for name, rows in data.groupby(names.astype(str).to_numpy(), sort=False, dropna=False):
        if name not in numbers:
            raise InputError(f"data has the group {name!r}, but the model has only {listed(list(numbers))}")
        yield numbers[name], rows


def futures_of(model: Model, times: Index, steps: Any, data: Any, at: Any) -> list[Future]:
    """Read the arguments of `forecast`, for a `model` whose rows have the labels `times`."""
    if steps is not None and not isinstance(steps, Number):
        if at is not None:
            raise InputError("give the dates as steps or as at, but not both")
        steps, at = None, as_dates(steps, "steps, unless it is a whole number,")
    if at is not None and calendar_of(model) is None:
        raise InputError("dates need a model that was built with per; give a number of steps")
    steps, at = (
        None if steps is None else as_count(steps, "steps"),
        None if at is None else as_dates(at, "at"),
    )
    data, memory, groups = _as_table(data), memory_of(model), groups_of(model, times)
    if data is not None and len(data) == 0:
        raise InputError("data has no rows")
    futures, total = [], 0
    for number, rows in _by_group(data, groups, memory.by):
        counts = {"steps": steps, "at": None if at is None else len(at)}
        counts["data"] = None if rows is None else len(rows)
        given = {name: count for name, count in counts.items() if count is not None}
        if len(set(given.values())) != 1:
            found = ", and ".join(f"{name} gives {count:,}" for name, count in given.items())
            raise InputError(f"the number of rows to forecast is unclear: {found or 'give steps'}")
        count = max(given.values())
        if (total := total + count) > _MOST_ROWS:
            raise InputError(f"a forecast may have {_MOST_ROWS:,} rows; reduce steps")
        check_memory(count * model.p * (4 * model.p + model.m), "steps")
        dates = _dates_in(rows, memory.date) if at is None else at
        index, spans = _timing(model, groups[number], times, count, dates)
        futures.append(Future(groups[number], index, spans, future_design(model, number, count, rows)))
    return futures
