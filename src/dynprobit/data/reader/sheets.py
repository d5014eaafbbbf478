"""A file as rows of cells, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dynprobit.data.reader.aligned import aligned_cells, is_aligned
from dynprobit.data.reader.archives import MAX_BYTES, ZIP, read_unpacked
from dynprobit.data.reader.decoding import decode
from dynprobit.data.reader.frames import frame_cells, read_frame
from dynprobit.errors import InputError

MAX_ROWS = 1_000_000
_DELIMITERS = "\t;|,"  # a comma comes last, since it may be a decimal mark
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    """One row of a file, as text."""

    number: int  # from 1, as an editor shows it
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return the cell at position `column`, from 0, or "" if the row is shorter."""
        return self.cells[column] if column < len(self.cells) else ""


class Sheet(NamedTuple):
    """The rows of a file, or of one sheet of a workbook, with its titles and notes still among them."""

    rows: list[Row]  # without the blank ones
    delimiter: str  # empty for a file that is not text
    headed: bool = False  # whether the format itself says that the first row is the header
    quoted: frozenset[int] = frozenset()  # the numbers of the first rows that open with a quotation mark


def _clean(value: Any) -> str:
    text = "" if value is None else str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE)
    text = text.strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets protect text
        return text[2:-1]
    return text[1:].removesuffix("'") if text.startswith("'") else text


def _rows(numbered: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    rows = []
    for number, values in numbered:
        cells = list(map(_clean, values))
        # A lone "" is how a table of one column writes a missing value.
        if any(cells) or values == [""]:
            rows.append(Row(number, cells))
        if len(rows) > MAX_ROWS + 100:
            raise InputError(f"has more than {MAX_ROWS:,} rows, which is the limit; keep a part of it")
    return rows


def _is_one_column(lines: list[str]) -> bool:
    """Return whether a one-word heading stands over lines of text, whose spaces then separate no columns."""
    phrases = sum(line[0].isalpha() and len(re.findall(r"\b\d+(?:\.\d+)?", line)) < 2 for line in lines)
    return not lines or (len(lines[0].split()) == 1 and phrases >= 0.9 * len(lines))


def _delimiter(text: str) -> str:
    """Guess the delimiter from the first lines. A space means that the columns are set apart by spaces."""
    lines = list(islice(filter(str.strip, re.sub(r'"[^"]*"', "_", text[:100_000]).splitlines()), 500))
    counts = {delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS}
    best = next(delimiter for delimiter, count in counts.items() if count >= 0.75 * max(counts.values()))
    is_rare = counts[best] <= len(lines) / 4
    if is_rare and _is_one_column(lines):
        return best
    widths = {len(line.split()) for line in lines[1:]}
    is_even = is_rare and len(widths) == 1 and widths != {1}
    return " " if is_even or is_aligned(lines, best) else best


def _delimited(text: str) -> Sheet:
    if max(text.count("\n"), text.count("\r")) > 2 * MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows, which is the limit; keep a part of it")
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    first_lines = enumerate(islice(io.StringIO(text, newline=None), 1000), 1)
    quoted = frozenset(number for number, line in first_lines if line.startswith('"'))
    if delimiter == " ":
        return Sheet(_rows(aligned_cells(text)), delimiter, quoted=quoted)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        start = 1
        for cells in reader:
            if reader.line_num - start > 1 and any(
                cell.count(delimiter) > 1 and cell.count("\n") > 1 for cell in cells
            ):
                raise InputError(f"row {start} opens a quotation mark that swallows the next rows; close it")
            yield start, cells
            start = reader.line_num + 1

    try:
        return Sheet(_rows(numbered()), delimiter, quoted=quoted)
    except csv.Error as error:
        raise InputError(
            f"row {reader.line_num} is not valid CSV ({error}); check its quotation marks"
        ) from None


def _workbook(data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 2 * MAX_BYTES:
            raise InputError(
                f"unpacks to more than {2 * MAX_BYTES / 1e6:g} MB, which is the limit; save it as CSV"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles
            sheets = []
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                sheets.append(Sheet(_rows(enumerate(sheet.iter_rows(values_only=True), 1)), ""))
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(
            f"is an archive but not a readable xlsx workbook ({error}); unpack it, or save it as CSV"
        ) from None


def _frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Return `frame` as a sheet. The header is row 0, so that the first row of data is row 1."""
    return Sheet(_rows(enumerate(frame_cells(frame))), "", headed=True)


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Return the sheets of the file at `path` that are not empty. Only a workbook may have several.

    The contents decide the format, whatever the file's name. `encoding` is for text, and is detected if it is
    None. Raises `InputError` if the file is unreadable, empty or too large.
    """
    data = read_unpacked(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(ZIP):
        sheets = _workbook(data)
    elif (frame := read_frame(data)) is not None:
        sheets = [_frame_sheet(frame)]
    else:
        sheets = [_delimited(decode(data, encoding))]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty")
    return [sheet for sheet in sheets if sheet.rows]
