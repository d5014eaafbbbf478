"""Comparing methods by `law_error` and `law_seconds`, with standard errors."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.bench.output.names import law_of
from dynprobit.scoring.display import bound, is_within

COLLAPSED = 0.25  # a law error, in exact standard deviations, beyond which a method has failed
STANDARD_ERRORS = 3
AHEAD, LEVEL, BEHIND = "ahead", "too close to call", "behind"
UNRESOLVED, FAILED = "within the reference's error", "both collapsed"


class Estimate(NamedTuple):
    """A figure and its standard error, which is 0 if the figure is exact and NaN if it is unknown."""

    value: float
    se: float

    @property
    def is_noisy(self) -> bool:
        """Whether there is a standard error to show, beyond rounding."""
        return bool(1e-6 * abs(self.value) < self.se < math.inf)

    def __str__(self) -> str:
        if not self.is_noisy:
            return two_digits(self.value)
        places = -math.floor(math.log10(self.se))
        if self.value:
            places = max(places, 1 - math.floor(math.log10(abs(self.value))))
        return " ± ".join(f"{round(part, places):,.{max(places, 0)}f}" for part in self)

    def over(self, other: "Estimate") -> "Estimate":
        """Return the ratio of this positive estimate to an independent `other`."""
        ratio = self.value / other.value
        return Estimate(ratio, ratio * math.hypot(self.se / self.value, other.se / other.value))


def two_digits(value: float) -> str:
    """Return `value` with two significant digits and no exponent, or nothing if it is missing."""
    return "" if pd.isna(value) else f"{float(f'{value:.2g}'):,.12f}".rstrip("0").rstrip(".")


def estimate(row: Any, column: str) -> Estimate:
    """Return the figure in a `column` of a table's `row`, with its standard error."""
    return Estimate(row[column], row.get(f"{column}_se", np.nan))


def listed(items: Iterable[str], last: str = "and") -> str:
    """Join the `items` as a sentence does, with the word `last` before the last one."""
    *others, final = items
    return f"{', '.join(others)} {last} {final}" if others else final


def quoted(names: Iterable[str]) -> str:
    """List the `names` of scenarios in a sentence."""
    return listed(f"“{name}”" for name in names)


def span(figures: dict[str, Estimate], unit: str) -> str:
    """Give the least and the greatest of the `figures` in their `unit`, each with its scenario."""
    ends = dict.fromkeys(choose(figures, key=lambda key: figures[key].value) for choose in (min, max))
    where = {key: f" (“{key}”)" if len(figures) > 1 else "" for key in ends}
    return " to ".join(f"{figures[key]}{where[key]}" for key in ends) + f" {unit}"


def law_error(row: Any) -> str:
    """Return the law error of a `row` of a `laws` table with its standard error, or else its bound."""
    if is_within(row["law_error"], row["reference_error"]):
        return bound(row["reference_error"])
    return str(estimate(row, "law_error"))


def finished(laws: pd.DataFrame) -> pd.DataFrame:
    """Return the scored rows of a `laws` table, with only one label for each law on each problem."""
    runs = laws.query("status == 'ok'").dropna(subset="law_error")
    held = set(zip(runs["problem"], runs["method"], strict=True))
    repeats = [
        law_of(label) != label and (problem, law_of(label)) in held
        for problem, label in zip(runs["problem"], runs["method"], strict=True)
    ]
    return runs[~np.array(repeats, bool)]


def is_deterministic(runs: pd.DataFrame) -> bool:
    """Say whether one method's `runs` in a `laws` table show a law that depends on neither seed nor draws."""
    errors = runs["law_error"]
    if len(runs) == 1:
        return bool(estimate(runs.iloc[0], "law_error").se <= 1e-6 * errors.iloc[0])
    return np.allclose(errors, errors.iloc[0], rtol=1e-6, atol=0)


def standing(ours: Estimate, theirs: Estimate, reference_error: float) -> str:
    """Say how the law error `ours` stands against `theirs`, or why the two cannot be compared."""
    least = min(ours.value, theirs.value)
    if is_within(least, reference_error):
        return UNRESOLVED
    if least > COLLAPSED:
        return FAILED
    # On the log scale, or a method that collapses erratically would hide behind its own standard error.
    noise = math.hypot(*(own.se / max(own.value, 1e-300) for own in (ours, theirs)))
    if not math.log(max(ours.value, theirs.value, 1e-300) / max(least, 1e-300)) > STANDARD_ERRORS * noise:
        return LEVEL
    return AHEAD if ours.value < theirs.value else BEHIND


def _affordable_draws(runs: pd.DataFrame, seconds: float) -> float:
    """Seconds are linear in the draws. Outside the runs, take the reading that allows more draws."""
    draws, times = runs["draws"].to_numpy(float), runs["law_seconds"].cummax().to_numpy(float)
    if seconds < times[0]:
        return float(draws[0] * seconds / times[0])
    if seconds <= times[-1]:
        return float(np.interp(seconds, times, draws))
    marginal = (draws[-1] - draws[0]) / (times[-1] - times[0]) if times[-1] > times[0] else 0
    return float(draws[-1] + (seconds - times[-1]) * max(marginal, draws[-1] / times[-1]))


def error_within(runs: pd.DataFrame, seconds: float) -> Estimate | None:
    """Return the law error that one method would have in these `seconds`, from its `runs` in a `laws` table.

    A method without Monte Carlo error keeps its error, or gives None if it needs longer. Any other gets the
    draws that it could make in that time. Its error is interpolated in the draws on log scales, and beyond
    its runs it goes as one over their square root.
    """
    runs = runs.sort_values("draws")
    if (runs["law_error_se"] <= 1e-6 * runs["law_error"]).all():
        return Estimate(runs["law_error"].min(), 0.0) if runs["law_seconds"].min() <= seconds else None
    sizes, errors = np.log(runs[["draws", "law_error"]].to_numpy(float)).T
    size = math.log(_affordable_draws(runs, seconds))
    value = math.exp(np.interp(size, sizes, errors) - (size - np.clip(size, sizes[0], sizes[-1])) / 2)
    spread = np.hypot(
        runs["law_error_se"] / runs["law_error"], runs["law_seconds_se"] / runs["law_seconds"] / 2
    )
    return Estimate(value, value * float(np.interp(size, sizes, spread)))


def equal_seconds(laws: pd.DataFrame, label: str) -> pd.DataFrame:
    """Compare each run of the method `label` in a `laws` table with the best rival in the same seconds.

    The columns `error`, `seconds`, `rival_error` and `lead` hold an `Estimate`. The lead is the rival's error
    over ours, and is None if either is within the reference's error or both have collapsed.
    """
    rows = []
    for (problem, _), case in finished(laws).groupby(["problem", "role"], sort=False):
        is_ours = case["method"].map(law_of) == law_of(label)
        for _, run in case[is_ours].iterrows():
            ours, seconds = estimate(run, "law_error"), estimate(run, "law_seconds")
            rivals = {
                name: error
                for name, own in case[~is_ours].groupby("method")
                if (error := error_within(own, seconds.value))
            }
            if not rivals:
                continue
            rival, theirs = min(rivals.items(), key=lambda pair: pair[1].value)
            if theirs.se:  # the budget is itself measured
                extra = theirs.value * seconds.se / seconds.value / 2
                theirs = Estimate(theirs.value, math.hypot(theirs.se, extra))
            found = standing(ours, theirs, run["reference_error"])
            lead = None if found in (UNRESOLVED, FAILED) else theirs.over(ours)
            if found == UNRESOLVED and ours.value - STANDARD_ERRORS * ours.se > 4 * run["reference_error"]:
                found = BEHIND  # a rival too close to measure still beats an error far above its bound
            rows.append((problem, run["draws"], ours, seconds, rival, theirs, lead, found))
    columns = ["problem", "draws", "error", "seconds", "rival", "rival_error", "lead", "standing"]
    return pd.DataFrame(rows, columns=columns)
