"""How a kind of experiment describes the compact form of a table. `compact.py` typesets it."""

from collections.abc import Mapping
from typing import NamedTuple

COMPACT_END = "-compact.tex"
LAW_ERROR = {"law_error": "Law error"}
LAW_SECONDS = {"law_seconds": "Seconds"}
WASSERSTEIN = {"wasserstein": "Wasserstein distance"}


class Compact(NamedTuple):
    """The layout of a table for a paper."""

    values: Mapping[str, str]  # the heading of each column that is shown
    across: str = ""  # a column whose entries become the headings; each of `values` then has its own tabular
    blocks: tuple[str, ...] = ()  # columns that split the rows into tabulars
    rows: tuple[str, ...] = ("method",)  # the columns that name a row
    highest: tuple[str, ...] = ()  # those of `values` in which more is better
    digits: int = 2  # of a figure that has no standard error
    only: str = ""  # a query that picks the rows
    table: str = ""  # by default that of the same name
    words: Mapping[str, str] = {}  # for the entries of `blocks`
