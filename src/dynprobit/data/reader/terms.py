"""Parsing terms. A term is one outcome or covariate as a user writes it: "wet", "rain > 0", "lag(wind)".

The text is matched against patterns, and never run as code.
"""

import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from dynprobit.errors import InputError

OPERATORS = {
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
}
_QUOTED = r"\"[^\"]*\"|'[^']*'|`[^`]*`"
_TEST = re.compile(rf"\s*({'|'.join(OPERATORS)})\s*(.*?)\s*", re.DOTALL)
_COMPARISON = re.compile(rf"\s*({_QUOTED}|.+?){_TEST.pattern}", re.DOTALL)
_LAG = re.compile(rf"\s*lag\s*\(\s*({_QUOTED}|.+?)\s*(?:,\s*([+-]?[\d.]+)\s*)?\)\s*", re.IGNORECASE)


class Term(NamedTuple):
    """A column, perhaps compared with something (an outcome) or lagged (a covariate)."""

    column: str
    operator: str = ""  # an outcome compares the column with `value`
    value: str = ""
    quoted: bool = False  # then `value` is text, whatever it looks like
    lag: int = 0  # in rows


def _bare(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _comparison(column: str, sign: str, value: str) -> Term:
    return Term(_bare(column), sign, _bare(value), quoted=_bare(value) != value)


def is_heading(text: str, names: Sequence[str]) -> bool:
    """Return whether `text` is one of the headings `names`, in any letter case."""
    return text.strip().casefold() in map(str.casefold, names)


def parse_outcome(text: str, names: Sequence[str] = ()) -> Term:
    """Parse `text` as a column or a comparison, given the table's headings `names`.

    A heading may itself hold a sign such as ">". So one that matches the whole text wins, and otherwise the
    sign that follows the longest heading counts. Raises `InputError` for "=" in place of "==".
    """
    if is_heading(text, names):
        return Term(text)
    starts = [name for name in names if name and text.strip().casefold().startswith(name.casefold())]
    for name in sorted(starts, key=len, reverse=True):
        if found := _TEST.fullmatch(text.strip()[len(name) :]):
            return _comparison(name, *found.groups())
    if found := _COMPARISON.fullmatch(text):
        return _comparison(*found.groups())
    if names and (found := re.fullmatch(r"(.+?)\s*=\s*(.+)", text)) and is_heading(found[1], names):
        raise InputError(f'a comparison takes two equals signs; give --y "{found[1]} == {found[2]}"')
    return Term(text)


def parse_covariate(text: str, names: Sequence[str] = ()) -> Term:
    """Parse `text` as a column or a lag. One of the headings `names` that matches the whole text wins.

    Raises `InputError` if a lag is not a whole number from 1.
    """
    if is_heading(text, names) or not (found := _LAG.fullmatch(text)):
        return Term(text)
    if not (count := found[2] or "1").isdecimal() or int(count) == 0:
        raise InputError(f"in {text!r} the lag must be a whole number of rows, from 1")
    return Term(_bare(found[1]), lag=int(count))
