"""Splitting text whose columns are set apart by spaces.

If the rows line up, each word goes to the column that it overlaps most, so a cell may be blank or hold
spaces. Otherwise the words of a line are its cells, in order. pandas' `read_fwf` would not do: it must be
told where the table starts, and it cuts a heading that is wider than its numbers.
"""

import re
import warnings
from collections.abc import Iterator
from statistics import median, mode
from typing import NamedTuple

import numpy as np

from dynprobit.data.reader.dates import read_date
from dynprobit.data.reader.values import is_missing, is_value

_WORD = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_COMMENT = re.compile(r"\s*(?:#+(?!N/?A)|%+|//)")
_RULE = re.compile(r"[\s+]*[-=_]{4}[-=_+\s]*")
_CLOCK = re.compile(r"\d\d?:\d\d[:.\d]*")

Span = tuple[int, int]


class Word(NamedTuple):
    """A run of characters without spaces, or in quotation marks, with its position in the line."""

    start: int
    end: int
    text: str


def _words(line: str) -> list[Word]:
    if sign := _COMMENT.match(line):
        line = " " * sign.end() + line[sign.end() :]
    return [
        Word(
            *found.span(),
            found[0][1:-1].replace('""', '"') if found[0][0] == found[0][-1] == '"' else found[0],
        )
        for found in _WORD.finditer(line)
    ]


def _is_datum(text: str) -> bool:
    return is_value(text) or is_missing(text) or bool(_CLOCK.fullmatch(text) or read_date(text).dates)


def _share_of_data(texts: list[str]) -> float:
    """Return the share of words that are values, dates or marks for missing.

    It is 0 unless there is a digit, since y, t and n are more often headings than outcomes.
    """
    return sum(map(_is_datum, texts)) / len(texts) if re.search(r"\d", "".join(texts)) else 0


def is_aligned(lines: list[str], delimiter: str) -> bool:
    """Return whether spaces make more rows of data out of `lines` than the likeliest `delimiter` does."""
    spaced = delimited = 0
    for line in lines:
        rest = re.sub(r"(?<!\S)(-?\d+),(\d+)(?!\S)", r"\1.\2", line) if "  " in line.strip() else line
        if delimiter in rest:
            delimited += _share_of_data([cell.strip() for cell in line.split(delimiter)]) >= 0.5 or (
                line.count(delimiter) == lines[-1].count(delimiter) and not _COMMENT.match(line)
            )
        elif len(line.split()) > 1 and not _COMMENT.match(line):
            spaced += _share_of_data(line.split()) >= 0.25
    return spaced > max(delimited, sum(len(line.split()) == 1 for line in lines) - 1)


def _spans(rows: list[list[Word]]) -> list[Span]:
    """Return the ranges of character positions in which at least one row has a word."""
    used = np.zeros(max(row[-1].end for row in rows) + 2, np.int8)
    for start, end in {word[:2] for row in rows for word in row}:
        used[start + 1 : end + 1] = 1
    edges = np.flatnonzero(np.diff(used)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _overlap(word: Word, span: Span) -> int:
    """Return how many positions the word shares with the span, or minus the gap between them."""
    return min(word.end, span[1]) - max(word.start, span[0])


def _placed(words: list[Word], spans: list[Span]) -> list[str]:
    """Return a cell for each span, holding the words that overlap it most."""
    cells = [""] * len(spans)
    for word in words:
        overlaps = [_overlap(word, span) for span in spans]
        column = overlaps.index(max(overlaps))
        cells[column] = f"{cells[column]} {word.text}".lstrip()
    return cells


def _fixed_columns(rows: list[list[Word]]) -> list[Span]:
    """Return the span of each column if the rows line up with no two numbers in one column, or else none."""
    spans = _spans(rows)
    column_at = {place: j for j, span in enumerate(spans) for place in range(*span)}
    for row in rows:
        columns = [column_at[word.start] for word in row if is_value(word.text) or is_missing(word.text)]
        if len(set(columns)) < len(columns):
            return []
    is_padded = any(row[-1].end - sum(word.end - word.start for word in row) >= len(row) for row in rows)
    return spans if is_padded and len(spans) > 1 else []


def _with_clocks_joined(row: list[Word]) -> list[Word]:
    joined = row[:1]
    for word in row[1:]:
        if _CLOCK.fullmatch(word.text) and read_date(text := f"{joined[-1].text} {word.text}").dates:
            joined[-1] = Word(joined[-1].start, word.end, text)
        else:
            joined.append(word)
    return joined


def _headed(spans: list[Span], header: list[Word], rows: list[list[Word]]) -> tuple[list[Span], list[str]]:
    """Return the columns' spans, including those of columns that are blank throughout, and their headings."""
    last_value = max((word.end for row in rows for word in row if is_value(word.text)), default=0)
    without_remarks = [span for span in spans if span[0] < max(last_value, header[-1].end)]
    if len(header) == len(without_remarks):
        return spans, [word.text for word in header]
    edges = {place for word in header for place in (word.start - 1, word.end + 1)}
    blank = [
        word[:2]
        for word in header
        if not edges & {word.start, word.end} and all(_overlap(word, span) <= 0 for span in spans)
    ]
    spans = sorted(spans + blank)
    return spans, _placed(header, spans)


def aligned_cells(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number, from 1, and the cells of each line of `text` that is neither blank nor a rule.

    The first cell of a comment starts with "# ", unless that comment was taken for the header.
    """
    lines = dict(enumerate(re.split(r"\r\n?|\n", text.expandtabs()), 1))
    words = {n: found for n, line in lines.items() if not _RULE.fullmatch(line) and (found := _words(line))}
    comments = {n for n in words if _COMMENT.match(lines[n])}
    shares = {n: _share_of_data([word.text for word in words[n]]) for n in words if n not in comments}
    least = 0.6 * median([share for share in shares.values() if share] or [1])
    data = [n for n, share in shares.items() if share >= least]
    spans: list[Span] = []
    known: dict[int, list[str]] = {}
    if data:
        width = mode(len(words[n]) for n in data)
        above = [n for n in words if n < data[0]][-3:]
        header = min(reversed(above), key=lambda n: abs(len(words[n]) - width), default=None)
        if header and len(words[header]) < width:
            words |= {n: _with_clocks_joined(words[n]) for n in data}
        rows = [words[n] for n in data]
        spans = _fixed_columns(rows)
        if spans and header:
            spans, known[header] = _headed(spans, words[header], rows)
        full = min(mode(map(len, rows)), len(words[header or data[0]]))
        if not spans and (short := [n for n in data if len(words[n]) < full]):
            warnings.warn(
                f"row {short[0]} is short of cells, so its last are taken as empty; write NA in a gap",
                stacklevel=2,
            )
    for number, own in words.items():
        in_order = not spans or (len(own) == len(spans) and number < data[0])
        cells = known.get(number) or ([word.text for word in own] if in_order else _placed(own, spans))
        yield number, [f"# {cells[0]}", *cells[1:]] if number in comments and number not in known else cells
