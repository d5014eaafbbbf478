"""Finding the columns that a user's outcomes and covariates name, in a file or a DataFrame."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from dynprobit.data.reader.date_columns import DATE_NAMES, find_date_column, join_dates
from dynprobit.data.reader.dates import read_date
from dynprobit.data.reader.frames import as_text
from dynprobit.data.reader.headings import Wanted, find_column, split_header
from dynprobit.data.reader.layout import Layout, find_layout
from dynprobit.data.reader.sheets import MAX_ROWS, Row, Sheet, read_sheets
from dynprobit.data.reader.terms import Term, is_heading, parse_covariate, parse_outcome
from dynprobit.data.reader.values import readings
from dynprobit.errors import InputError

T = TypeVar("T")


class LocatedTerms(NamedTuple):
    """A table with the user's outcomes and covariates parsed, and their columns located."""

    layout: Layout
    places: dict[str, int]  # the position of each column that a term or `by` names
    outcomes: list[Term]
    covariates: list[Term]
    likely_mark: str | None  # the decimal mark to assume if no cell proves one, or None if that is unsafe


def _wanted(
    y: Sequence[str], x: Sequence[str], by: str | None, names: Sequence[str]
) -> tuple[list[Term], list[Term], list[Wanted]]:
    """Parse the outcomes and covariates against the headings `names`, and list the columns that they need."""
    outcomes, covariates = (
        [parse_outcome(text, names) for text in y],
        [parse_covariate(text, names) for text in x],
    )
    wanted = [Wanted("--y", own.column, text=bool(own.operator)) for own in outcomes]
    for own in outcomes:
        if own.operator and not own.quoted and not readings(own.value) and is_heading(own.value, names):
            wanted.append(Wanted("--y", own.value, text=True))
    wanted += [
        Wanted("--x", own.column, text=True)
        for own in covariates
        if not (own.lag and own.column == "y" and not is_heading("y", names))
    ]
    return outcomes, covariates, wanted + [Wanted("--by", by, text=True)] * (by is not None)


def _in_sheet(
    sheet: Sheet, y: Sequence[str], x: Sequence[str], by: str | None, date: str | None
) -> LocatedTerms:
    """Locate the terms in a sheet.

    Parsing a term needs the headings, and finding the headings needs the terms. So the header is first sought
    with guesses: each term as parsed without headings, and its whole text.
    """
    guesses = [
        *_wanted(y, x, by, ())[2],
        *(Wanted("", text) for text in [*y, *x] if not text.replace(" ", "").isalnum()),
    ]
    names, _ = split_header(sheet, guesses, Wanted("--date", None if date == "none" else date, DATE_NAMES))
    outcomes, covariates, wanted = _wanted(y, x, by, names)
    layout = find_layout(sheet, wanted, date)
    doubtful = sheet.delimiter == ";" or any(
        "," in row.cell(j) for row in layout.rows for j in layout.columns
    )
    places = {str(own.given): place for own, place in zip(wanted, layout.columns, strict=True)}
    return LocatedTerms(layout, places, outcomes, covariates, None if doubtful else ".")


def _is_date(text: str) -> bool:
    return bool(read_date(text).dates) and not readings(text)


def _in_frame(
    frame: pd.DataFrame, y: Sequence[str], x: Sequence[str], by: str | None, date: str | None
) -> LocatedTerms:
    if not 0 < len(frame) <= MAX_ROWS:
        raise InputError(f"has {len(frame):,} rows, and may have 1 to {MAX_ROWS:,}")
    levels = [frame.index.get_level_values(j) for j in range(frame.index.nlevels)]
    kept = [own.to_series(name=own.name or "date") for own in levels if own.name or _is_date(str(own[0]))]
    columns = [frame.iloc[:, j] for j in range(frame.shape[1])] + [
        own for own in kept if own.name not in frame
    ]
    names = [str(own.name).strip() for own in columns]
    cells = zip(*map(as_text, columns), strict=True)
    rows = [Row(number, list(own)) for number, own in enumerate(cells, 1)]
    outcomes, covariates, wanted = _wanted(y, x, by, names)
    places = [find_column(own, names, len(names)) for own in wanted]
    if date is None or date == "none":
        dates = None if date else find_date_column(names, rows, places, len(names))
    else:
        dates = find_column(Wanted("--date", date), names, len(names))
    layout = Layout(names, places, dates, rows if dates is None else join_dates(rows, names, dates, places))
    return LocatedTerms(
        layout,
        {str(own.given): place for own, place in zip(wanted, places, strict=True)},
        outcomes,
        covariates,
        ".",
    )


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Start every `InputError` and warning raised inside with `source`, the name of the file."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    for warning in caught:
        warnings.warn(f"{source}: {warning.message}", stacklevel=3)


def first_that_reads(path: str | Path, encoding: str | None, read: Callable[[Sheet], T]) -> T:
    """Apply `read` to each sheet of the file at `path`, in `encoding`, and return its first success.

    If `read` raises `InputError` for every sheet, the first sheet's error is raised.
    """
    failures = []
    for sheet in read_sheets(path if isinstance(path, Path) else Path(path), encoding):
        try:
            return read(sheet)
        except InputError as error:
            failures.append(error)
    raise failures[0]


def find_terms(
    source: Any, y: Sequence[str], x: Sequence[str], by: str | None, date: str | None, encoding: str | None
) -> LocatedTerms:
    """Read a table, and locate the columns that a model needs.

    Parameters
    ----------
    source
        A path or a DataFrame. Of a workbook, the first sheet that has the columns is used.
    y, x
        The outcomes and the covariates, as the user wrote them.
    by, date, encoding
        As in `from_table`.

    Raises
    ------
    InputError
        If the table cannot be read, a term is malformed, or a column is absent.
    """
    if isinstance(source, pd.DataFrame):
        return _in_frame(source, y, x, by, date)
    return first_that_reads(source, encoding, lambda sheet: _in_sheet(sheet, y, x, by, date))
