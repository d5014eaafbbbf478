"""Finding the header, the wanted columns and the rows of data among titles, notes and footers."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from itertools import pairwise, takewhile
from statistics import mode
from typing import NamedTuple

from dynprobit.data.dates import is_monotone, read_date
from dynprobit.data.sheets import Row, Sheet
from dynprobit.data.values import is_missing, is_value, readings
from dynprobit.errors import InputError

_HEADER_WITHIN = 200  # rows
_DATE_NAMES = (
    "date dtyyyymmdd datum fecha data 日付 データ日付 年月日 日期 datetime timestamp tradedate "
    "observationdate day time period month quarter year année jahr 年"
)

_TOTALS = {"total", "totals", "grandtotal", "sum", "average", "mean", "summe", "somme", "合計", "平均"}

_EVENT = re.compile(r"\d (?:Dividend|Stock Splits?)$")  # rows among Yahoo's prices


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
                r"\(.*\)|\[.*\]|^\d\. |^(?!prev|adj)\S+\.(?=\w+$)|\.price$|_\^.*|[ _](?:usd|eur|gbp|jpy)$",
                "",
                cell,
                flags=re.I,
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
    numbered = [int(own.given) - 1 for own in wanted if own.given and own.given.isdecimal()]
    holds_data = (
        _is_data(row)
        or (numbered and all(is_value(row.cell(j)) for j in numbered) and any(map(readings, row.cells)))
        for row in top
    )
    start = next((index for index, found in enumerate(holds_data) if found), 1)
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


def _named(names: list[str], usual: str) -> list[int]:
    return [j for name in usual.split() for j in _matches(Wanted("", None, name), names)]


def _date_column(names: list[str], rows: list[Row], taken: list[int], width: int) -> int | None:
    """The best-named column that holds dates, or else the first whose cells can be nothing but dates."""
    sample = [row for row in rows[:_HEADER_WITHIN] if any(is_value(row.cell(j)) for j in taken)]
    named = [j for j in _named(names, _DATE_NAMES) if j not in taken]
    for column in [*named, *(j for j in range(min(width, 100)) if j not in taken)]:
        dated = [row.cell(column) for row in sample if read_date(row.cell(column)).dates]
        if len(dated) > len(sample) / 2:
            plain = [cell for cell in dated if readings(cell) and len(cell) == len(dated[0])]
            plausible = (column in named or len(dated[0]) == 8) and is_monotone(
                [cell.zfill(14) for cell in plain]
            )
            if not plain or plausible or column in _named(names, "date dtyyyymmdd"):
                return column
    if named and not is_monotone([row.cell(named[0]).zfill(14) for row in sample]):
        if named[0] in _named(names, "date"):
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


def _joined_dates(rows: list[Row], names: list[str], date: int, taken: list[int]) -> list[Row]:
    """With the date's cell completed from a column of months and days, or of times."""
    is_year = date in _named(names, "year année jahr 年")
    usual = ("month mois monat 月", "day jour tag 日") if is_year else ("time heure zeit 時刻",)
    parts = [
        j for own in takewhile(bool, (_named(names, words)[:1] for words in usual)) for j in own if j != date
    ]
    if not is_year and set(parts) & set(taken):
        return rows
    joined = [" ".join(map(row.cell, [date, *parts])) for row in rows]
    if not parts or not any(read_date(cell).dates for cell in joined[:20]):
        return rows
    return [
        row._replace(cells=[*row.cells[:date], cell, *row.cells[date + 1 :]])
        if read_date(cell).dates
        else row
        for row, cell in zip(rows, joined, strict=True)
    ]


def _is_total(row: Row) -> bool:
    return any(_key(cell) in _TOTALS for cell in row.cells)


def _dated_rows(rows: list[Row], columns: list[int], date: int) -> list[Row]:
    def form(row: Row) -> int:
        """Nearly any whole number is a date in some form, so it must be of the same form as the others."""
        return min(len(row.cell(date)), 9) if row.cell(date).isdecimal() else 0

    usual = {0, mode(map(form, rows))} if rows else set()
    kept = [row for row in rows if read_date(row.cell(date)).dates and form(row) in usual]
    numbers = {row.number for row in kept}
    for row in rows:
        if row.number not in numbers and any(is_value(row.cell(j)) for j in columns) and not _is_total(row):
            inside = not kept or kept[0].number < row.number < kept[-1].number
            if inside or re.search(r"\d", row.cell(date)):
                raise InputError(
                    f"row {row.number} has {row.cell(date)!r} where a date should be; "
                    "write it as YYYY-MM-DD, or give --date another column or none"
                )
            warnings.warn(f"row {row.number} has values but no date, and is left out", stacklevel=2)
    return [row for row in kept if not any(_EVENT.search(row.cell(j)) for j in columns)]


def _undated_rows(rows: list[Row], columns: list[int]) -> list[Row]:
    def holds_data(row: Row) -> bool:
        cells = [row.cell(j) for j in columns]
        if _key(row.cells[0]) in _TOTALS and readings(rows[0].cells[0]):
            return False
        return any(map(is_value, cells)) or (
            all(map(is_missing, cells)) and (_is_data(row) or all(map(is_missing, row.cells)))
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


def _names_and_rows(sheet: Sheet, wanted: Sequence[Wanted], by_date: Wanted) -> tuple[list[str], list[Row]]:
    header = _header(sheet.rows, [*wanted, *wanted, by_date])
    names = [] if header is None else sheet.rows[header].cells
    body = sheet.rows[0 if header is None else header + 1 :]
    rows = [row for row in body if row.cells != names and not row.cells[0].startswith("# ")]
    for row in rows[:3] if names else ():  # pandas heads its index on a row of its own
        if not any(row.cells[1:]) and _matches(by_date, row.cells):
            names = [row.cells[0], *names[1:]]
    if names and len(rows) > 1 and all(len(row.cells) == len(names) + 1 for row in rows[:20]):
        if all(row.cells[0] == str(count) for count, row in enumerate(rows[:20], 1)):
            return ["", *names], rows  # R gives its row numbers no heading
        if sheet.delimiter != ",":  # a comma may have split a number
            return [*names, ""], rows
    return names, rows


def find_layout(sheet: Sheet, wanted: Sequence[Wanted], date: str | None) -> Layout:
    """`date` names the column of dates, or is "none"."""
    by_date = Wanted("--date", None if date == "none" else date, _DATE_NAMES)
    names, rows = _names_and_rows(sheet, wanted, by_date)
    width = max(len(row.cells) for row in sheet.rows[:_HEADER_WITHIN])
    columns = [_column(own, names, width) for own in wanted]
    dates = (
        None
        if date == "none"
        else _column(by_date, names, width)
        if date
        else _date_column(names, rows, columns, width)
    )
    rows = (
        _undated_rows(rows, columns)
        if dates is None
        else _dated_rows(_joined_dates(rows, names, dates, columns), columns, dates)
    )
    if not rows:
        raise InputError("has no rows of data")
    for row in rows if names and sheet.delimiter else ():
        if any(row.cells[len(names) :]):
            raise InputError(
                f"row {row.number} has more cells than the header; "
                f"put quotation marks around cells that hold {sheet.delimiter!r}"
            )
    names = [name or f"column {j + 1}" for j, name in enumerate(names + [""] * (width - len(names)))]
    return Layout(names, columns, dates, rows)
