"""What a claim is, and the means that the claims share."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

Tables = Mapping[str, pd.DataFrame]  # one experiment's, by name


class Finding(NamedTuple):
    measured: str
    holds: bool | None  # None if this run cannot say


class Claim(NamedTuple):
    claim: str
    source: str
    published: str
    rule: str
    experiment: str
    measure: Callable[[Tables], Finding]
    needs: Mapping[str, Any] = {}  # the least sizes that can settle it
    why: str = ""  # the reason, should it differ or not be comparable


def listing(values: Iterable[float], pattern: str = ".3g") -> str:
    return ", ".join(format(value, pattern) for value in values)


def share_within(count: int, total: int, published: float, published_total: int) -> Finding:
    """Whether two proportions are within three standard errors of their difference."""
    if total == 0:
        return Finding("no such instance", None)
    pooled = (count + published) / (total + published_total)
    se = (pooled * (1 - pooled) * (1 / total + 1 / published_total)) ** 0.5
    return Finding(
        f"{count} of {total} ({count / total:.1%})",
        bool(abs(count / total - published / published_total) <= 3 * se),
    )
