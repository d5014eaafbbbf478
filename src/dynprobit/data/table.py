"""The one table reader, behind both the config and the command line."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data import values
from dynprobit.data.dates import read_dates
from dynprobit.data.headings import Wanted
from dynprobit.data.layout import Layout, find_layout
from dynprobit.data.sheets import Sheet, read_sheets
from dynprobit.errors import InputError


class Reading(NamedTuple):
    """What the user may say about a file when it cannot say so itself."""

    date: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Reading":
        return cls(*map(options.get, cls._fields))


class Table(NamedTuple):
    """Oldest first. The index holds ISO dates as text, or counts from 1 where the file has none."""

    values: pd.DataFrame
    rows: pd.Series  # each one's number in the file


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Start every error and warning raised inside with the file's name."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    for warning in caught:
        warnings.warn(f"{source}: {warning.message}", stacklevel=3)


def _outcomes(layout: Layout, column: int) -> list[float]:
    found = []
    for row in layout.rows:
        if (value := values.outcome(row.cell(column))) is None:
            raise InputError(
                f"row {row.number} has {row.cell(column)!r} in the outcome column {layout.names[column]!r}; "
                "write 0/1, true/false or yes/no, or leave it empty"
            )
        found.append(value)
    return found


def _numbers(layout: Layout, column: int, mark: str | None, fallback: str | None) -> list[float]:
    cells = [row.cell(column) for row in layout.rows]
    everything = [cell for row in layout.rows[:1000] for j, cell in enumerate(row.cells) if j != layout.date]
    chosen, found = mark or values.decimal_mark(cells) or values.decimal_mark(everything) or fallback, []
    for row, cell in zip(layout.rows, cells, strict=True):
        readings = values.readings(cell)
        options = {readings[chosen]} if chosen in readings else set() if mark else set(readings.values())
        if not readings:
            options = {own for own in [values.outcome(cell)] if own is not None}
        if len(options) != 1:
            place = f"row {row.number} has {cell!r} in column {layout.names[column]!r}"
            if options:
                raise InputError(
                    f"{place}, which may be {min(options):g} or {max(options):g}; give --decimal with . or ,"
                )
            raise InputError(f"{place}, which is not a number; mend it, or leave it empty")
        found.append(options.pop())
    return found


def _likely_mark(sheet: Sheet, layout: Layout, prices: bool) -> str | None:
    """For a file whose numbers all look like 1.234 or 1,234. In prices the scale does not matter."""
    has_commas = any("," in row.cell(column) for row in layout.rows for column in layout.columns)
    if has_commas or sheet.delimiter == ";":
        return ("." if has_commas else ",") if prices else None
    return "."


def _in_order(table: Table, identities: Sequence[object], advice: str) -> Table:
    """Rows of one date are merged if their identities agree."""
    first: dict[object, tuple[int, object]] = {}
    for day, row, identity in zip(table.rows.index, table.rows, identities, strict=True):
        earlier, known = first.setdefault(day, (row, identity))
        if known != identity:
            raise InputError(f"rows {earlier} and {row} give different values for {day}; {advice}")
    unique = ~table.rows.index.duplicated()
    return Table(table.values[unique].sort_index(), table.rows[unique].sort_index())


def _priced(table: Table) -> Table:
    """Without the rows that have no price. A price of 0 is how some vendors write a missing one."""
    prices = table.values.where(table.values != 0)
    for option, (name, column) in zip(("--open", "--close"), prices.items(), strict=True):
        if column.isna().all():
            raise InputError(f"has no price in column {name!r}; fill it, or give {option} another column")
    kept = prices.notna().any(axis=1).to_numpy()
    return Table(prices[kept], table.rows[kept])


def read_table(
    path: str | Path,
    outcomes: Sequence[Wanted],
    numbers: Sequence[Wanted],
    reading: Reading,
    *,
    prices: bool = False,
) -> Table:
    """The outcome columns, then the numeric ones, under the file's own names. Missing values are NaN."""
    with naming(path):
        failures = []
        for sheet in read_sheets(Path(path), reading.encoding):
            try:
                layout = find_layout(sheet, [*outcomes, *numbers], reading.date, needs_dates=prices)
                break
            except InputError as error:
                failures.append(error)
        else:
            raise failures[0]
        fallback, row_numbers = _likely_mark(sheet, layout, prices), [row.number for row in layout.rows]
        columns = [_outcomes(layout, column) for column in layout.columns[: len(outcomes)]]
        columns += [
            _numbers(layout, column, reading.decimal, fallback) for column in layout.columns[len(outcomes) :]
        ]
        index: pd.Index = pd.RangeIndex(1, len(row_numbers) + 1, name="t")
        if layout.date is not None:
            index = pd.Index(
                read_dates([row.cell(layout.date) for row in layout.rows], row_numbers, reading.date_order),
                name="date",
            )
        frame = pd.DataFrame(np.array(columns).T, index, [layout.names[column] for column in layout.columns])
        table = Table(frame, pd.Series(row_numbers, index))
        if prices:
            table = _priced(table)
            identities: list[object] = [own.tobytes() for own in table.values.to_numpy()]
            return _in_order(table, identities, "remove one, or give --date another column")
        # Two equal outcomes prove nothing, so only prices may differ in their other cells.
        identities = [list(filter(None, row.cells)) for row in layout.rows]
        return _in_order(table, identities, "remove one, or give --date another column or none")
