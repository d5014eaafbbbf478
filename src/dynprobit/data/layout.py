"""Finding the header, the wanted columns and the rows of data among titles, notes and footers."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from statistics import mode
from typing import NamedTuple

from dynprobit.data.dates import read_date
from dynprobit.data.sheets import Row, Sheet
from dynprobit.data.values import is_missing, is_value, readings
from dynprobit.errors import InputError

_HEADER_WITHIN = 200  # rows
_DATE_NAMES = (
    "date dtyyyymmdd datum fecha data 日付 データ日付 年月日 日期 datetime timestamp tradedate "
    "observationdate day time period month quarter year année jahr 年"
)

_TOTALS = {"total", "totals", "grandtotal", "sum", "average", "mean", "summe", "somme", "合計", "平均"}


class Wanted(NamedTuple):
    """A column to find: by a name or a number that the user gave, or else by its usual names, best first."""

    option: str
    given: str | None
    usual: str = ""


class Layout(NamedTuple):
    names: list[str]  # of every column
    columns: list[int]  # one for each that was wanted
    date: int | None
    rows: list[Row]


def _key(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _spellings(cell: str) -> set[str]:
    """A heading whole, and without a unit, a ticker or a numbering: 'Open (EUR)', 'N225.Open', '1. open'."""
    return {
        _key(cell),
        _key(
            re.sub(
                r"\(.*\)|\[.*\]|^\d\. |^\S+\.(?=\w+$)|_\^.*|[ _](?:usd|eur|gbp|jpy)$", "", cell, flags=re.I
            )
        ),
    }


def _matches(wanted: Wanted, cells: Sequence[str]) -> list[int]:
    if wanted.given is None:
        spellings = list(map(_spellings, cells))
        found = ([j for j, own in enumerate(spellings) if _key(name) in own] for name in wanted.usual.split())
        return next(filter(None, found), [])
    given = unicodedata.normalize("NFKC", wanted.given).strip()
    for same in (str, str.casefold, _key):
        if same(given) and (places := [j for j, cell in enumerate(cells) if same(cell) == same(given)]):
            return places
    return []


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    # y, t, f and n are more often headings than outcomes.
    values = sum(
        bool(readings(cell) or read_date(cell).dates or (is_value(cell) and len(cell) > 1)) for cell in filled
    )
    return values > len(filled) / 2


def _header(rows: list[Row], wanted: Sequence[Wanted]) -> int | None:
    """The row with the most wanted names; among equals, the last full one before the data."""
    top = rows[:_HEADER_WITHIN]
    scores = [0 if _is_data(row) else sum(bool(_matches(own, row.cells)) for own in wanted) for row in top]
    if max(scores):
        best = [index for index, score in enumerate(scores) if score == max(scores)]
        return next((index for index in best if index + 1 < len(rows) and _is_data(rows[index + 1])), best[0])
    start = next((index for index, row in enumerate(top) if _is_data(row)), 1)
    full = [
        index
        for index in range(start)
        if 2 * sum(map(bool, top[index].cells)) > len(rows[min(start, len(rows) - 1)].cells)
    ]
    return full[-1] if full else None


def _column(wanted: Wanted, names: list[str], width: int) -> int:
    places = _matches(wanted, names)
    if len(places) == 1:
        return places[0]
    if places:
        raise InputError(
            f"columns {places[0] + 1} and {places[1] + 1} are both named {names[places[0]]!r}; "
            f"give {wanted.option} a number"
        )
    if wanted.given and wanted.given.isdecimal() and 1 <= int(wanted.given) <= width:
        return int(wanted.given) - 1
    lack = (
        f"has no column {wanted.given!r}"
        if wanted.given
        else f"has no column known as {wanted.option.lstrip('-')}"
    )
    present = f"its columns are {', '.join(map(repr, names[:20]))[:400]}" if names else "it has no header"
    raise InputError(f"{lack}: {present}; give {wanted.option} a name, or a number from 1")


def _date_column(names: list[str], rows: list[Row], taken: list[int], width: int) -> int | None:
    """The best-named column that holds dates, or else the first whose cells can be nothing but dates."""
    sample = [row for row in rows[:_HEADER_WITHIN] if any(is_value(row.cell(j)) for j in taken)]

    def holds_dates(column: int, plain_numbers: bool) -> bool:
        cells = [row.cell(column) for row in sample]
        dated = sum(
            bool(read_date(cell).dates) and (plain_numbers or len(cell) == 8 or not readings(cell))
            for cell in cells
        )
        return column not in taken and dated > len(cells) / 2

    named = [j for name in _DATE_NAMES.split() for j in _matches(Wanted("", None, name), names)]
    candidates = [(j, True) for j in named] + [(j, False) for j in range(min(width, 100))]
    found = next((j for j, plain_numbers in candidates if holds_dates(j, plain_numbers)), None)
    if found is None and named and _key(names[named[0]]) == "date" and named[0] not in taken:
        return named[0] if any(not readings(row.cell(named[0])) for row in sample) else None
    return found


def _dated_rows(rows: list[Row], columns: list[int], date: int) -> list[Row]:
    def form(row: Row) -> int:
        """Nearly any whole number is a date in some form, so it must be of the same form as the others."""
        return min(len(row.cell(date)), 9) if row.cell(date).isdecimal() else 0

    usual = {0, mode(map(form, rows))} if rows else set()
    kept = [row for row in rows if read_date(row.cell(date)).dates and form(row) in usual]
    numbers = {row.number for row in kept}
    for row in rows:
        cell = row.cell(date)
        if row.number not in numbers and any(is_value(row.cell(j)) for j in columns):
            inside = not kept or kept[0].number < row.number < kept[-1].number
            if inside or re.search(r"\d", cell):
                raise InputError(
                    f"row {row.number} has {cell!r} where a date should be; "
                    "write it as YYYY-MM-DD, or remove the row"
                )
            warnings.warn(f"row {row.number} has values but no date, and is left out", stacklevel=2)
    return kept


def _undated_rows(rows: list[Row], columns: list[int]) -> list[Row]:
    def holds_data(row: Row) -> bool:
        cells = [row.cell(j) for j in columns]
        return any(map(is_value, cells)) or (
            all(map(is_missing, cells)) and (_is_data(row) or all(map(is_missing, row.cells)))
        )

    places = [index for index, row in enumerate(rows) if holds_data(row)]
    if places and places[-1] + 1 < len(rows):
        warnings.warn(
            f"row {rows[places[-1] + 1].number} and any after it are taken for a footer", stacklevel=2
        )
    return rows[places[0] : places[-1] + 1] if places else rows


def find_layout(sheet: Sheet, wanted: Sequence[Wanted], date: str | None) -> Layout:
    by_date = Wanted("--date", date, _DATE_NAMES)
    header = _header(sheet.rows, [*wanted, *wanted, by_date])
    names = [] if header is None else sheet.rows[header].cells
    rows = [
        row
        for row in sheet.rows[0 if header is None else header + 1 :]
        if row.cells != names and not row.cells[0].startswith("# ")
    ]
    for row in rows[:3] if names else ():  # pandas heads its index on a row of its own
        if not any(row.cells[1:]) and _matches(by_date, row.cells):
            names = [row.cells[0], *names[1:]]
    if not any(_key(cell) in _TOTALS for row in rows[:1] for cell in row.cells):
        while rows and any(_key(cell) in _TOTALS for cell in rows[-1].cells):
            rows.pop()
    width = max(len(row.cells) for row in sheet.rows[:_HEADER_WITHIN])
    columns = [_column(own, names, width) for own in wanted]
    dates = _column(by_date, names, width) if date else _date_column(names, rows, columns, width)
    rows = _undated_rows(rows, columns) if dates is None else _dated_rows(rows, columns, dates)
    if not rows:
        raise InputError("has no rows of data")
    for row in rows if names and sheet.delimiter else ():
        if any(row.cells[len(names) :]):
            raise InputError(
                f"row {row.number} has more cells than the header; "
                f"put quotation marks around cells that hold {sheet.delimiter!r}"
            )
    return Layout(
        [name or f"column {j + 1}" for j, name in enumerate(names + [""] * (width - len(names)))],
        columns,
        dates,
        rows,
    )
