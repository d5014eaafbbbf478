"""Reading one cell as a number, an outcome or a missing value, as people write them."""

import math
import re
from functools import lru_cache

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "..",
    "?",
    "#n/a",
    "#na",
    "<na>",
    "missing",
}
_MISSING_FORMS = re.compile(r"#N/A .*|\.[a-z]|\*{3,}|-{4,}")  # Bloomberg, Stata, Fortran
_WORDS = dict.fromkeys(
    ("true", "yes", "t", "y", "vrai", "oui", "wahr", "ja", "verdadero", "sí", "si", "はい"), 1.0
)
_WORDS |= dict.fromkeys(("false", "no", "f", "n", "faux", "non", "falsch", "nein", "falso", "いいえ"), 0.0)
_UNIT = re.compile(r"(?:US|HK|[ACR])?[$€£¥₹₩円%]|\b(?:USD|EUR|GBP|JPY|CHF)\b|^\\")
_FLAG = re.compile(r"(?<=[\d-])(?:[*#†‡]+|\|\|)$")  # marks an estimate, or refers to a note
_NUMBER = re.compile(r"([+-]?)([\d.,]*\d[.,]?)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([.,])\d\d(?=[.,]))*(?:[.,]\d{3})+")


def is_missing(cell: str) -> bool:
    """Return whether `cell` is empty, or a usual mark for a missing value such as NA."""
    return _FLAG.sub("", cell.lower()) in _MISSING or bool(_MISSING_FORMS.fullmatch(cell))


@lru_cache(maxsize=65_536)
def readings(cell: str) -> dict[str, float]:
    """Return the number in `cell` under each decimal mark that fits it, or nothing if it is no finite number.

    For example, "1,234" gives {".": 1234.0, ",": 1.234}, and "1,5" gives {",": 1.5}.
    """
    cell = _FLAG.sub("", cell)
    text = re.sub(
        r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", _UNIT.sub("", cell).replace("−", "-").replace("–", "-")
    ).strip()
    found = _NUMBER.fullmatch(re.sub(r"^\((.*)\)$|^([^-]*)-$|^- +(.*)", r"-\1\2\3", text))
    values = {}
    for mark, other in (".,", ",.") if found else ():
        sign, digits, exponent = found.groups("")  # type: ignore[union-attr]
        whole, _, fraction = digits.partition(mark)
        if (
            mark not in fraction
            and other not in fraction
            and (other not in whole or _GROUPED.fullmatch(whole))
        ):
            values[mark] = float(f"{sign}0{whole.replace(other, '')}.{fraction}{exponent}")
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def is_value(cell: str) -> bool:
    """Return whether `cell` is a number, or a word for true or false."""
    return bool(readings(cell)) or cell.lower() in _WORDS


def decimal_mark(cells: list[str]) -> str | None:
    """Return the decimal mark that some of the `cells` need, or None if they need neither or both."""
    proved = {mark for cell in cells if len(readings(cell)) == 1 for mark in readings(cell)}
    return proved.pop() if len(proved) == 1 else None


def outcome(cell: str) -> float | None:
    """Return `cell` as 0 or 1, as NaN if it is missing, or as None if it is anything else."""
    if is_missing(cell):
        return math.nan
    return next(
        (value + 0.0 for value in readings(cell).values() if value in (0, 1)), _WORDS.get(cell.lower())
    )
