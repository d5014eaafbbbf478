"""Where each of the user's methods wins, loses and fails, from the rows of `scores.csv`."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench.claims.comparisons import AHEAD, BEHIND, COLLAPSED, LEVEL, STANDARD_ERRORS
from dynprobit.bench.engine.averages import averaged

WINS, WINS_FOR_TIME, LOSES, FAILS = "wins", "wins for its time", "loses", "fails"
FAR, SKIPPED, ALONE = "is far from the truth", "is skipped", "has no rival"
UNDECIDED = "is too close to call"

_AS_QUICK = 1.5  # times of separate jobs differ by up to 40% through load alone

PLACE = ["experiment", "problem", "role"]
_RUN = ["method", "draws"]
_SHOWN = ["law_error", "law_error_se", "law_seconds"]
_COLUMNS = [
    *PLACE,
    *_RUN,
    "verdict",
    *_SHOWN,
    *(
        f"{rival}{end}"
        for rival in ("opponent", "quick_opponent")
        for end in ("", "_law_error", "_law_seconds")
    ),
    "scored",
    "failed",
    "skipped",
    "reference_error",
    "reason",
]


def means(scores: pd.DataFrame) -> pd.DataFrame:
    """Average the `scores` of filters and smoothers, by experiment, problem, role, method and draws."""
    is_scored = scores.groupby("experiment")["law_error"].transform("count") > 0
    has_failed = scores["status"].eq("failed").groupby(scores["experiment"]).transform("all")
    return averaged(scores[(scores["role"] != "likelihood") & (is_scored | has_failed)], [*PLACE, *_RUN])


def _against(ours: Any, theirs: Any, errors: pd.DataFrame) -> str:
    """Say whether our run is `AHEAD` of theirs, `BEHIND` it or `LEVEL`. `errors` has a column for each run.

    Runs are paired by replicate where they can be. In a sweep they then share their series, whose differences
    would otherwise hide those between the methods.
    """
    # An error within the reference's own is known only to be under twice that.
    first, second = (max(run["law_error"], 2 * ours["reference_error"]) for run in (ours, theirs))
    pair = errors[[tuple(run[_RUN]) for run in (ours, theirs)]].dropna(how="all")
    is_paired = pair.notna().all(axis=None)
    noise = (pair.iloc[:, 0] - pair.iloc[:, 1]).sem() if is_paired else np.hypot(*pair.sem())
    # On the log scale too, or a method that collapses erratically would hide behind its own standard error.
    shares = pair / pair.mean()
    log_noise = (shares.iloc[:, 0] - shares.iloc[:, 1]).sem() if is_paired else np.hypot(*shares.sem())
    gap, log_gap = abs(first - second), abs(np.log((first + 1e-12) / (second + 1e-12)))
    is_clear = gap > STANDARD_ERRORS * noise or log_gap > STANDARD_ERRORS * log_noise
    if not (is_clear and gap > ours["reference_error"] + 1e-9):
        return LEVEL
    return AHEAD if first < second else BEHIND


def _verdict(ours: Any, closest: Any, quick: Any, errors: pd.DataFrame) -> str:
    if ours["failed"]:
        return FAILS
    if ours["is_lacking"]:
        return SKIPPED
    if ours["law_error"] > COLLAPSED:
        return FAR
    if closest is None:
        return ALONE
    if _against(ours, closest, errors) == AHEAD:
        return WINS
    if quick is None:
        return WINS_FOR_TIME
    return {AHEAD: WINS_FOR_TIME, BEHIND: LOSES, LEVEL: UNDECIDED}[_against(ours, quick, errors)]


def _closest(runs: pd.DataFrame) -> Any:
    return None if runs.empty else runs.loc[runs["law_error"].idxmin()]


def standings(scores: pd.DataFrame, own: Collection[str]) -> pd.DataFrame:
    """Judge each of the methods `own`, with its most draws, on every problem in `scores`.

    `opponent` is the closest run of any other method, and `quick_opponent` the closest that is about as
    quick. A method wins if it is clearly closer than the first, and wins for its time if it is clearly closer
    than the second. It loses if the second is clearly closer. Only runs that were made count.
    """
    rows, by_place = [], scores.groupby(PLACE, sort=False)
    for place, case in means(scores).groupby(PLACE, sort=False):
        # A series that has no reference is skipped for every method, and counts against none.
        case = case.assign(is_lacking=(case["scored"] == 0) | (case["skipped"] > case["skipped"].min()))
        mine = case[case["method"].isin(own)].sort_values("draws", kind="stable")
        errors = by_place.get_group(place).pivot_table("law_error", "replicate", _RUN) if len(mine) else None
        whole = case[~case["is_lacking"] & (case["failed"] == 0)]
        for label, runs in mine.groupby("method", sort=False):
            ours = (runs if not runs["failed"].any() else runs[runs["failed"] > 0]).iloc[-1]
            rivals = whole[whole["method"] != label].dropna(subset="law_error")
            closest = _closest(rivals)
            quick = _closest(rivals[rivals["law_seconds"] <= _AS_QUICK * ours["law_seconds"]])
            row = ours.to_dict() | {"verdict": _verdict(ours, closest, quick, errors)}
            for name, rival in {"opponent": closest, "quick_opponent": quick}.items():
                row[name] = "" if rival is None else rival["method"]
                row |= {f"{name}_{key}": np.nan if rival is None else rival[key] for key in _SHOWN}
            rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)
