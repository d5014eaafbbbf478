"""Finding the header among titles and notes, and columns by their names."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from dynprobit.data.dates import read_date
from dynprobit.data.sheets import Row, Sheet
from dynprobit.data.values import is_value, readings
from dynprobit.errors import InputError

HEADER_WITHIN = 200  # rows


class Wanted(NamedTuple):
    """A column to find: by a name or a number that the user gave, or else by its usual names, best first."""

    option: str
    given: str | None
    usual: str = ""


def plain_name(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _spellings(cell: str) -> set[str]:
    """A heading whole, and without a unit, a ticker or a numbering: 'Open (EUR)', 'N225.Open', '1. open'."""
    return {
        plain_name(cell),
        plain_name(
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
        usual = map(plain_name, wanted.usual.split())
        found = ([j for j, own in enumerate(spellings) if name in own] for name in usual)
        return next(filter(None, found), [])
    given = unicodedata.normalize("NFKC", wanted.given).strip()
    for same in (str, str.casefold, plain_name):
        if same(given) and (places := [j for j, cell in enumerate(cells) if same(cell) == same(given)]):
            return places
    return []


def columns_named(names: list[str], usual: str) -> list[int]:
    return [j for name in usual.split() for j in _matches(Wanted("", None, name), names)]


def is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    # y, t, f and n are more often headings than outcomes.
    values = sum(
        bool(readings(cell) or read_date(cell).dates or (is_value(cell) and len(cell) > 1)) for cell in filled
    )
    return values > len(filled) / 2


def _header(rows: list[Row], wanted: Sequence[Wanted]) -> int | None:
    """The row with the most wanted names; among equals, the last full one before the data."""
    top = rows[:HEADER_WITHIN]
    scores = [0 if is_data(row) else sum(bool(_matches(own, row.cells)) for own in wanted) for row in top]
    if max(scores):
        best = [index for index, score in enumerate(scores) if score == max(scores)]
        return next((index for index in best if index + 1 < len(rows) and is_data(rows[index + 1])), best[0])
    numbered = [int(own.given) - 1 for own in wanted if own.given and own.given.isdecimal()]
    holds_data = (
        is_data(row)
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


def split_header(sheet: Sheet, wanted: Sequence[Wanted], by_date: Wanted) -> tuple[list[str], list[Row]]:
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


def find_column(wanted: Wanted, names: list[str], width: int) -> int:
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
