"""Finding the column of dates, and joining a date that is spread over several columns."""

import re
import warnings
from collections.abc import Callable
from datetime import datetime

from dynprobit.data.reader.dates import full_year, is_monotone, read_date
from dynprobit.data.reader.headings import HEADER_WITHIN, columns_named
from dynprobit.data.reader.sheets import Row
from dynprobit.data.reader.values import is_missing, is_value, readings

_YEAR = "year année jahr 年 yyyy yr yy jaar año"
_MONTH = "month mois monat 月 mm mo mon mnth maand mes"
_DAY = "day jour tag 日 dd dy da dag día dayofmonth"
_HOUR = "hour hh hr heure stunde uur hora 時"
_MINUTE = "minute min mn mi mm"
DATE_NAMES = (
    "date dtyyyymmdd yyyymmdd yyyymmddhh yymmdd messdatum datum fecha data 日付 データ日付 年月日 "
    f"日期 datetime timestamp tradedate observationdate day time period yyyymm month quarter {_YEAR}"
)


def find_date_column(names: list[str], rows: list[Row], taken: list[int], width: int) -> int | None:
    """Find the best-named column that holds dates, or else the first whose cells can only be dates.

    Parameters
    ----------
    names
        The headings.
    rows
        The rows below the header.
    taken
        The positions of the columns that are wanted for something else.
    width
        The number of columns.

    Returns
    -------
    int or None
        The column's position from 0, or None if the table has no dates.
    """
    top = rows[:HEADER_WITHIN]
    sample = [
        row
        for row in top
        if any(is_value(row.cell(j)) for j in taken) or any(read_date(cell).dates for cell in row.cells)
    ] or top
    named = [j for j in columns_named(names, DATE_NAMES) if j not in taken]
    others = [j for j in range(min(width, 100)) if j not in taken and j not in named]
    last = [j for j in named if _is_weak_year(names, sample, j)]
    for column in [*(j for j in named if j not in last), *others, *last]:
        if column in named and _calendar(names, sample, column):
            return column
        dated = [row.cell(column) for row in sample if read_date(row.cell(column)).dates]
        if column in columns_named(names, "time"):  # where six digits are hours, minutes and seconds
            dated = [cell for cell in dated if not (cell.isdecimal() and read_date(cell).short_year)]
        if len(dated) > len(sample) / 2:
            plain = [cell for cell in dated if readings(cell) and len(cell) == len(dated[0])]
            plausible = (column in named or len(dated[0]) == 8) and is_monotone(
                [cell.zfill(14) for cell in plain]
            )
            if (
                not plain
                or plausible
                or column in columns_named(names, "date dtyyyymmdd yyyymmdd yyyymmddhh yymmdd messdatum")
            ):
                return column
    if named and not is_monotone([row.cell(named[0]).zfill(14) for row in sample]):
        if named[0] in columns_named(names, "date"):
            return named[0]  # the row at fault will be named
        warnings.warn(
            f"column {names[named[0]]!r} is not read as dates, so the rows keep their order", stacklevel=2
        )
    elif named and sample and sample[0].cell(named[0]).zfill(14) > sample[-1].cell(named[0]).zfill(14):
        warnings.warn(
            f"column {names[named[0]]!r} falls, but is not read as dates; put the oldest row first",
            stacklevel=2,
        )
    return None


def _is_weak_year(names: list[str], rows: list[Row], column: int) -> bool:
    """Return whether a column holds years that should give way to a column of dates under any name.

    They should if they are abbreviated, repeat, or are out of order.
    """
    if column not in columns_named(names, _YEAR):
        return False
    calendar, years = _calendar(names, rows, column), [row.cell(column) for row in rows]
    distinct = set(map(calendar, rows) if calendar else years)
    is_short = column in columns_named(names, "yyyy yr yy")
    return is_short or len(distinct) < len(rows) or not is_monotone(years)


def _whole(cell: str) -> str:
    return cell.removesuffix(".0")


def _part(
    names: list[str], rows: list[Row], usual: str, fits: Callable[[str], object], after: int = -1
) -> int | None:
    """Find the column for one part of a date: the first after `after` with a `usual` name and fitting cells.

    The name alone is not enough, since "mm" may be a month, a minute or millimetres of rain.
    """
    for word in usual.split():
        for column in (j + after + 1 for j in columns_named(names[after + 1 :], word)):
            cells = [_whole(row.cell(column)) for row in rows[:HEADER_WITHIN]]
            known = [cell for cell in cells if not is_missing(cell)]
            if sum(bool(fits(cell)) for cell in known) > 0.6 * len(known):
                return column
    return None


def _between(least: int, most: int) -> Callable[[str], bool]:
    return lambda cell: cell.isdecimal() and len(cell) <= 4 and least <= int(cell) <= most


def _day_of_year(year: str, day: str) -> str:
    try:
        date = datetime.strptime(f"{year} {day}", "%Y %j")
    except ValueError:
        date = None
    return f"{date:%Y-%m-%d}" if date and str(date.year) == year else f"{year}, day {day}"


def _calendar(names: list[str], rows: list[Row], year: int) -> Callable[[Row], str] | None:
    """Return a function that gives a row's date from the column `year` and finer ones, or None if none."""
    years = [_whole(row.cell(year)) for row in rows[:HEADER_WITHIN]]
    if year not in columns_named(names, _YEAR) or 2 * sum(
        bool(re.fullmatch(r"\d\d|\d{4}", cell)) for cell in years
    ) <= len(years):
        return None

    def cells(row: Row, *columns: int | None) -> list[str]:
        first, *rest = (_whole(row.cell(j)) for j in (year, *columns) if j is not None)
        return [str(full_year(first)) if re.fullmatch(r"\d\d", first) else first, *rest]

    month = _part(names, rows, _MONTH, lambda cell: len(read_date(f"2000 {cell}").dates.get("ymd", "")) == 7)
    if month is not None:
        day = _part(names, rows, _DAY, _between(1, 31))
        return lambda row: " ".join(cells(row, month, day)).strip()
    if (ordinal := _part(names, rows, "doy dayofyear yday", _between(1, 366))) is not None:
        return lambda row: _day_of_year(*cells(row, ordinal))
    if (quarter := _part(names, rows, "quarter qtr", re.compile("[Qq]?[1-4]").fullmatch)) is not None:
        return lambda row: "Q".join(cell.lstrip("Qq") for cell in cells(row, quarter))
    return None


def _clock(names: list[str], rows: list[Row], taken: list[int]) -> Callable[[Row], str] | None:
    """Return a function that gives a row's time of day, or None if no column holds one."""
    time = _part(names, rows, f"time zeit 時刻 {_HOUR}", lambda cell: read_date(f"2000-01-01 {cell}").clock)
    if time is not None and time not in taken:
        return lambda row: row.cell(time)
    if (hour := _part(names, rows, _HOUR, _between(0, 24))) is None:
        return None
    minute = _part(names[: hour + 2], rows, _MINUTE, _between(0, 59), after=hour)
    return lambda row: f"{_whole(row.cell(hour))}:{'' if minute is None else _whole(row.cell(minute)):0>2}"


def join_dates(rows: list[Row], names: list[str], date: int, taken: list[int]) -> list[Row]:
    """Return the `rows` with the cell at position `date` completed by columns of months, days and times.

    `names` are the headings, and `taken` the positions of the columns that are wanted for something else.
    """
    calendar, clock = _calendar(names, rows, date), _clock(names, rows, taken)

    def completed(row: Row) -> Row:
        cell = calendar(row) if calendar and row.cell(date)[:1].isdecimal() else row.cell(date)
        day = read_date(cell)
        is_day = not day.clock and any(len(iso) == 10 for iso in day.dates.values())
        if clock and is_day and read_date(timed := f"{cell} {clock(row)}").dates:
            cell = timed
        return row._replace(cells=[*row.cells[:date], cell, *row.cells[date + 1 :]])

    return list(map(completed, rows)) if calendar or clock else rows
