"""Which rows of a sheet hold data, and which columns are wanted."""

import re
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import mode
from typing import NamedTuple

from dynprobit.data.reader.date_columns import DATE_NAMES, find_date_column, join_dates
from dynprobit.data.reader.dates import read_date
from dynprobit.data.reader.headings import (
    HEADER_WITHIN,
    Wanted,
    find_column,
    find_columns,
    is_data,
    plain_name,
    split_header,
)
from dynprobit.data.reader.sheets import Row, Sheet
from dynprobit.data.reader.values import is_missing, is_value, readings
from dynprobit.errors import InputError

_TOTALS = {"total", "totals", "grandtotal", "sum", "average", "mean", "summe", "somme", "合計", "平均"}
_EVENT = re.compile(r"\d (?:Dividend|Stock Splits?)$")  # rows among Yahoo's prices


class Layout(NamedTuple):
    """A table's headings and rows of data, and where the wanted columns are. Positions count from 0."""

    names: list[str]  # of every column
    columns: list[int]  # the position of each wanted column
    date: int | None  # the position of the column of dates
    rows: list[Row]


def _is_total(row: Row) -> bool:
    return any(plain_name(cell) in _TOTALS for cell in row.cells)


def _is_remark(cell: str, before: str) -> bool:
    return not readings(cell) and (is_value(before) or is_missing(before))


def _like_the_rest(rows: list[Row]) -> Callable[[Row], bool]:
    """Return a test of whether a row is data, for tables whose wanted columns may hold any text.

    A note differs from the other rows: it fills few cells, or has prose where they have numbers.
    """
    sample = rows[:HEADER_WITHIN]
    filled, width = mode(sum(map(bool, row.cells)) for row in sample), mode(len(row.cells) for row in sample)
    numeric = [j for j in range(width) if 2 * sum(is_value(row.cell(j)) for row in sample) > len(sample)]

    def test(row: Row) -> bool:
        if any(is_value(row.cell(j)) for j in numeric):
            return True
        has_prose = any(" " in row.cell(j) for j in numeric)
        return not has_prose and 2 * sum(map(bool, row.cells)) > filled

    return test


def _dated_rows(
    rows: list[Row], columns: list[int], date: int, has_text: Callable[[Row], bool], needs_dates: bool
) -> list[Row]:
    """Keep the rows that have a date. One with values but no date is an error, or at an end a warning."""

    def form(row: Row) -> int:
        """Nearly any whole number is a date in some form, so it must be of the same form as the others."""
        return min(len(row.cell(date)), 9) if row.cell(date).isdecimal() else 0

    usual = {0, mode(map(form, rows))} if rows else set()
    kept = [row for row in rows if read_date(row.cell(date)).dates and form(row) in usual]
    numbers = {row.number for row in kept}
    for row in rows:
        if row.number in numbers or _is_total(row):
            continue
        has_values = any(is_value(row.cell(j)) for j in columns)
        if has_values or has_text(row):
            inside = not kept or kept[0].number < row.number < kept[-1].number
            if inside or (re.search(r"\d", row.cell(date)) and (has_values or len(row.cell(date)) <= 20)):
                raise InputError(
                    f"row {row.number} has {row.cell(date)!r} where a date should be; "
                    "write it as YYYY-MM-DD, or give --date another column" + " or none" * (not needs_dates)
                )
            warnings.warn(f"row {row.number} has values but no date, and is left out", stacklevel=2)
    return [row for row in kept if not any(_EVENT.search(row.cell(j)) for j in columns)]


def _undated_rows(rows: list[Row], columns: list[int], has_text: Callable[[Row], bool]) -> list[Row]:
    """Keep the rows from the first that holds data to the last, with a warning of notes and blank rows."""

    def holds_data(row: Row) -> bool:
        cells = [row.cell(j) for j in columns]
        if plain_name(row.cells[0]) in _TOTALS and readings(rows[0].cells[0]):
            return False
        return (
            any(map(is_value, cells))
            or has_text(row)
            or (all(map(is_missing, cells)) and (is_data(row) or all(map(is_missing, row.cells))))
        )

    places = [index for index, row in enumerate(rows) if holds_data(row)]
    kept = rows[places[0] : places[-1] + 1] if places else rows
    for row in (rows[: places[0]] + rows[places[-1] + 1 :])[:1] if places else ():
        warnings.warn(f"row {row.number} is taken for a note, and is left out", stacklevel=2)
    if blank := next(
        (row.number + 1 for row, later in pairwise(kept) if later.number > row.number + 1), None
    ):
        warnings.warn(
            f"row {blank} is blank, and is left out; write NA for a time that is missing", stacklevel=2
        )
    return kept


def find_layout(
    sheet: Sheet, wanted: Sequence[Wanted], date: str | None, *, needs_dates: bool = False
) -> Layout:
    """Find the header, the wanted columns, the dates and the rows of data in a sheet.

    Parameters
    ----------
    sheet
        The rows of the file.
    wanted
        The columns to find.
    date
        The name or number of the column of dates, "none" to use no dates, or None to detect it.
    needs_dates
        Whether the caller cannot do without dates, so that no message should advise `--date none`.

    Raises
    ------
    InputError
        If a column is absent, no row holds data, or a row has a bad date or more cells than the header.
    """
    by_date = Wanted("--date", None if date == "none" else date, DATE_NAMES)
    names, rows = split_header(sheet, wanted, by_date)
    width = max(len(row.cells) for row in sheet.rows[:HEADER_WITHIN])
    columns = find_columns(wanted, names, width)
    has_text = _like_the_rest(rows) if rows and any(own.text for own in wanted) else lambda _: False
    dates = (
        None
        if date == "none"
        else find_column(by_date, names, width)
        if date
        else find_date_column(names, rows, columns, width)
    )
    rows = (
        _undated_rows(rows, columns, has_text)
        if dates is None
        else _dated_rows(join_dates(rows, names, dates, columns), columns, dates, has_text, needs_dates)
    )
    if not rows:
        raise InputError("has no rows of data")
    for row in rows if names and sheet.delimiter else ():
        extra = list(filter(None, row.cells[len(names) :]))
        # Among spaces, words after a last number are a remark, such as "Provisional".
        if extra and not (sheet.delimiter == " " and _is_remark(extra[0], row.cell(len(names) - 1))):
            raise InputError(
                f"row {row.number} has more cells than the header; "
                f"put quotation marks around cells that hold {sheet.delimiter!r}"
            )
    names = [name or f"column {j + 1}" for j, name in enumerate(names + [""] * (width - len(names)))]
    return Layout(names, columns, dates, rows)
