"""What a claim is, and how a figure with Monte Carlo error is held against a limit.

Each test gives True, False, or None where the figure is too noisy to decide. A missing figure or
standard error decides nothing. Estimates may be arrays: a test then holds if it holds for every entry.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

Tables = Mapping[str, pd.DataFrame]  # one experiment's, by name, and its `sizes` as one row
Holds = bool | None

SIGMAS = 3  # the standard errors by which a figure must clear a limit, in every rule


class Finding(NamedTuple):
    """What a run measured for one claim, with its standard error, and whether the claim holds."""

    measured: str
    holds: Holds
    se: float = np.nan  # of the figure that the rule tests, or the largest if it tests several; 0 if exact
    note: str = ""  # shown with any verdict
    undecided: str = "Monte Carlo error leaves it undecided."  # shown if `holds` is None


class Claim(NamedTuple):
    """A published statement, the rule by which we judge it, and the function that measures it."""

    claim: str
    source: str
    published: str
    rule: str
    experiment: str
    measure: Callable[[Tables], Finding]
    needs: Mapping[
        str, Any
    ] = {}  # the least sizes that can settle it; a list gives values that must be there
    why: str = ""  # the reason, should it differ
    unstated: str = ""  # a sentence on the setting that it rests on, if the source does not state that


class Estimate(NamedTuple):
    """A number or an array, and its standard error."""

    value: Any
    se: Any = 0.0

    def arrays(self) -> tuple[np.ndarray, ...]:
        """Return the values and their standard errors as flat arrays of one length."""
        return tuple(np.broadcast_arrays(*(np.asarray(part, float).ravel() for part in self)))

    @property
    def largest_se(self) -> float:
        """Return the largest standard error, or NaN if there is no value."""
        errors = self.arrays()[1]
        return float(errors.max()) if errors.size else np.nan

    def text(self, pattern: str = ".3g") -> str:
        """Return each value ± its standard error, formatted by `pattern`."""
        return ", ".join(
            f"{value:{pattern}} ± {se:{pattern}}" if se > 0 else f"{value:{pattern}}"
            for value, se in zip(*self.arrays(), strict=True)
        )


def listing(values: Iterable[float], pattern: str = ".3g") -> str:
    """Return the `values`, formatted by `pattern` and joined by commas."""
    return ", ".join(format(value, pattern) for value in values)


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Return `first` minus `second`, with the standard error for independent estimates."""
    (a, a_se), (b, b_se) = first.arrays(), second.arrays()
    return Estimate(a - b, np.hypot(a_se, b_se))


def ratio(top: Estimate, bottom: Estimate) -> Estimate:
    """Return `top` over `bottom`, for independent estimates, with its error by the delta method."""
    (a, a_se), (b, b_se) = top.arrays(), bottom.arrays()
    return Estimate(a / b, np.hypot(a_se, a / b * b_se) / np.abs(b))


def share(count: int, total: int) -> Estimate:
    """Return the proportion `count` / `total`, with its standard error.

    The error is taken at Agresti and Coull's centre, so that it is not 0 at a share of 0 or 1.
    """
    if total == 0:
        return Estimate(np.nan, np.nan)
    centre = (count + 2) / (total + 4)
    return Estimate(count / total, (centre * (1 - centre) / (total + 4)) ** 0.5)


def all_of(parts: Iterable[Holds]) -> Holds:
    """Return False if one of the `parts` is, True if there are some and all are, and otherwise None."""
    seen = set(parts)
    return False if False in seen else True if seen == {True} else None


def any_of(parts: Iterable[Holds]) -> Holds:
    """Return whether any of the `parts` holds, or None if that is undecided."""
    return negation(all_of(map(negation, parts)))


def negation(holds: Holds) -> Holds:
    """Return the opposite of `holds`. What is undecided (None) stays so."""
    return None if holds is None else not holds


def _decide(surely: Any, surely_not: Any) -> Holds:
    return all_of(True if yes else False if no else None for yes, no in zip(surely, surely_not, strict=True))


def below(figure: Estimate, limit: Any) -> Holds:
    """Return whether all of `figure` is below `limit`, or None if Monte Carlo error leaves it open."""
    value, se = figure.arrays()
    return _decide(value + SIGMAS * se < limit, value - SIGMAS * se >= limit)


def above(figure: Estimate, limit: Any) -> Holds:
    """Return whether all of `figure` is above `limit`, or None if Monte Carlo error leaves it open."""
    value, se = figure.arrays()
    return _decide(value - SIGMAS * se > limit, value + SIGMAS * se <= limit)


def between(figure: Estimate, low: Any, high: Any) -> Holds:
    """Return whether all of `figure` lies between `low` and `high`, or None if that is undecided."""
    return all_of([above(figure, low), below(figure, high)])


def agrees(ours: Estimate, published: Estimate, *, resolution: Any, rounding: float = 0.0) -> Holds:
    """Return whether `ours` equals `published`, but for `rounding` and the errors of both.

    Anything agrees with a figure that is noisy enough, so agreement counts only if the test would have
    seen a gap of `resolution`.
    """
    gap, se = difference(ours, published)
    allowed = rounding + SIGMAS * se
    return _decide((np.abs(gap) <= allowed) & (allowed <= resolution), np.abs(gap) > allowed)


def share_above(count: int, total: int, least: float) -> Holds:
    """Return whether `count` of `total` shows a share above `least`, or None if that is undecided.

    The test uses exact binomial tails, which stay right for shares near 0 or 1.
    """
    level, law = stats.norm.sf(SIGMAS), stats.binom(total, least)
    return _decide([law.sf(count - 1) < level], [law.cdf(count) < level])


def share_within(
    count: int, total: int, published: float, published_total: int, resolution: float = 0.2
) -> Finding:
    """Return whether `count` of `total` agrees with the share `published` of `published_total`.

    The error of their difference comes from the pooled proportion. `resolution` is as in `agrees`.
    """
    if total == 0:
        return Finding("no such instance", None)
    pooled = (count + published) / (total + published_total)
    ours, theirs = (
        Estimate(hits / size, (pooled * (1 - pooled) / size) ** 0.5)
        for hits, size in ((count, total), (published, published_total))
    )
    holds = agrees(ours, theirs, resolution=resolution)
    return Finding(f"{count} of {total} ({count / total:.1%})", holds, share(count, total).se)
