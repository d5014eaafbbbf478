"""Finding the header among titles and notes, and columns by their names."""

import re
import unicodedata
from collections.abc import Sequence
from statistics import median, mode
from typing import NamedTuple

from dynprobit.data.reader.dates import read_date
from dynprobit.data.reader.sheets import Row, Sheet
from dynprobit.data.reader.values import is_missing, is_value, readings
from dynprobit.errors import InputError

HEADER_WITHIN = 200  # the header is sought among so many rows
_UNIT = re.compile(r"[(\[].*[)\]]|%|°.|deg\w*|[mck]m|hPa|m/s|days|hours")


class Wanted(NamedTuple):
    """A column to find: by the name or number that the user gave, or else by its usual names."""

    option: str  # such as "--y", for messages
    given: str | None  # a heading, or a number from 1
    usual: str = ""  # separated by spaces, best first
    text: bool = False  # whether its cells may hold any text


def plain_name(name: str) -> str:
    """Return `name` in lower case, without accents, spaces or punctuation."""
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
    """Return the positions of the cells that name the wanted column, by the strictest match possible."""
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
    """Return the positions in `names` of the `usual` names, which are separated by spaces, best first."""
    return [j for name in usual.split() for j in _matches(Wanted("", None, name), names)]


def is_data(row: Row) -> bool:
    """Return whether `row` is no comment, and most of its filled cells are numbers, dates or yes and no."""
    if row.cells[0].startswith("# "):
        return False
    filled = [cell for cell in row.cells if not is_missing(cell)]
    # y, t, f and n are more often headings than outcomes.
    values = sum(
        bool(readings(cell) or read_date(cell).dates or (is_value(cell) and len(cell) > 1)) for cell in filled
    )
    return values > len(filled) / 2


def _header(rows: list[Row], wanted: Sequence[Wanted]) -> int | None:
    """Return the position of the header, or None.

    It is the row with the most wanted names. If no row has any, it is the last full row before the data.
    """
    top = rows[:HEADER_WITHIN]
    scores = [0 if is_data(row) else sum(bool(_matches(own, row.cells)) for own in wanted) for row in top]
    if max(scores):
        best = [index for index, score in enumerate(scores) if score == max(scores)]
        data = [index for index, row in enumerate(rows[: HEADER_WITHIN + 1]) if is_data(row)]
        # A glossary may hold the same names, but is narrower than the table, or farther from it.
        width = median(len(rows[index].cells) for index in data) if data else 0
        wide = [index for index in best if 2 * len(top[index].cells) > width] or best
        return min(wide, key=lambda index: next((k - index for k in data if k > index), len(rows)))
    numbered = {int(own.given) - 1: own for own in wanted if own.given and own.given.isdecimal()}
    width = mode(len(row.cells) for row in top)

    def fills_numbered(row: Row) -> bool:
        return any(map(readings, row.cells)) and all(
            is_value(row.cell(j)) or (own.text and len(row.cells) == width and all(row.cells))
            for j, own in numbered.items()
        )

    holds_data = (is_data(row) or (numbered and fills_numbered(row)) for row in top)
    start = next((index for index, found in enumerate(holds_data) if found), 1)
    full = [
        index
        for index in range(start)
        if 2 * sum(map(bool, top[index].cells)) > len(rows[min(start, len(rows) - 1)].cells)
    ]
    if len(full) > 1 and _is_units(top[full[-1]], rows[start:]) and _has_unit_signs(top[full[-1]]):
        return full[-2]
    return full[-1] if full else None


def _has_unit_signs(row: Row) -> bool:
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in row.cells) > sum(map(bool, row.cells))


def _is_units(row: Row, below: list[Row]) -> bool:
    """Whether a row has words where the next rows have numbers. One word alone may be a slip."""
    if is_data(row) or any(read_date(cell).dates for cell in row.cells):
        return False
    words = [j for j, cell in enumerate(row.cells) if not is_missing(cell) and not is_value(cell)]
    # A word that comes again is a code for a missing value.
    units = {
        row.cells[j]
        for j in words
        if any(readings(later.cell(j)) for later in below[:20])
        and all(later.cell(j) != row.cells[j] for later in below)
    }
    return bool(units) and (_has_unit_signs(row) or (len(units) > 1 and not any(map(readings, row.cells))))


def _has_row_names(sheet: Sheet, names: list[str], rows: list[Row], by_date: Wanted) -> bool:
    """Whether the cell that each row has beyond the header is its first: R gives its row names no heading.

    The names differ from each other. They count from 1, or push the dates off their heading, or are quoted.
    """
    firsts = [row.cells[0] for row in rows]
    if firsts == [str(count) for count in range(1, len(rows) + 1)]:
        return True
    if len(set(firsts)) < len(rows) or not any(row.cells[-1] for row in rows):
        return False

    def has_dates(column: int) -> bool:
        return all(read_date(row.cell(column)).dates for row in rows)

    for column in _matches(by_date, names)[:1]:
        if has_dates(column) != has_dates(column + 1):
            return has_dates(column + 1)
    return rows[0].number in sheet.quoted


def split_header(sheet: Sheet, wanted: Sequence[Wanted], by_date: Wanted) -> tuple[list[str], list[Row]]:
    """Separate a sheet's header from the rows below it.

    Parameters
    ----------
    sheet
        The rows of the file.
    wanted
        The columns to find. The header is the row that names most of them.
    by_date
        The column of dates, whose name counts half as much as one of `wanted`.

    Returns
    -------
    names
        The headings, or an empty list if there is no header.
    rows
        The rows below, without comments, repeats of the header or a row of units.
    """
    header = 0 if sheet.headed else _header(sheet.rows, [*wanted, *wanted, by_date])
    names = [] if header is None else sheet.rows[header].cells
    if sheet.headed:
        return names, sheet.rows[1:]
    body = sheet.rows[0 if header is None else header + 1 :]
    rows = [row for row in body if row.cells != names and not row.cells[0].startswith("# ")]
    if names:
        names = [re.sub(r"^(?:#+|//) +(?!of )", "", names[0]), *names[1:]]
    for row in rows[:3] if names else ():  # pandas heads its index on a row of its own
        if not any(row.cells[1:]) and _matches(by_date, row.cells):
            names = [row.cells[0], *names[1:]]
    if names and rows and _is_units(rows[0], rows[1:]):
        rows = rows[1:]
    if names and len(rows) > 1 and all(len(row.cells) == len(names) + 1 for row in rows[:20]):
        if _has_row_names(sheet, names, rows[:20], by_date):
            return ["", *names], rows
        if sheet.delimiter != ",":  # a comma may have split a number
            return [*names, ""], rows
    return names, rows


def _is_within(wanted: Wanted, width: int) -> bool:
    return bool(wanted.given and wanted.given.isdecimal() and 1 <= int(wanted.given) <= width)


def _absence_error(absent: Sequence[Wanted], names: list[str]) -> InputError:
    """Return the error for columns that are absent, which lists those that are present."""
    columns = (repr(own.given) if own.given else f"known as {own.option.lstrip('-')}" for own in absent)
    options = " and ".join(dict.fromkeys(own.option for own in absent))
    present = f"its columns are {', '.join(map(repr, names[:60]))[:600]}" if names else "it has no header"
    way = "a name, or a number from 1" if names else "a number from 1"
    return InputError(f"has no column {' or '.join(dict.fromkeys(columns))}: {present}; give {options} {way}")


def find_column(wanted: Wanted, names: list[str], width: int) -> int:
    """Return the position, from 0, of the `wanted` column in a table of `width` columns headed `names`.

    Raises `InputError` if no column matches, or several do.
    """
    places = _matches(wanted, names)
    if len(places) == 1:
        return places[0]
    if places:
        raise InputError(
            f"columns {places[0] + 1} and {places[1] + 1} are both named {names[places[0]]!r}; "
            f"give {wanted.option} a number"
        )
    if not _is_within(wanted, width):
        raise _absence_error([wanted], names)
    return int(wanted.given or 0) - 1


def find_columns(wanted: Sequence[Wanted], names: list[str], width: int) -> list[int]:
    """Apply `find_column` to each of `wanted`, with one error that names all the columns that are absent."""
    if absent := [own for own in wanted if not _matches(own, names) and not _is_within(own, width)]:
        raise _absence_error(absent, names)
    return [find_column(own, names, width) for own in wanted]
