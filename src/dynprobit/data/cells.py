"""Escaping text in CSV cells, so that a spreadsheet does not run it as a formula."""

import re
from typing import Any

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.]+(e[+-]?\d+)?")


def to_cell(value: Any) -> Any:
    """Return `value`, behind an apostrophe if it is text that a spreadsheet would take for a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def from_cell(text: str) -> str:
    """Return the `text` of a cell without the apostrophe that `to_cell` added."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
