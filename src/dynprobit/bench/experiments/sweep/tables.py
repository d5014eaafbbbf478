"""The tables of a sweep."""

import math

import numpy as np
import pandas as pd

from dynprobit.bench.claims.comparisons import COLLAPSED
from dynprobit.bench.engine.averages import averaged
from dynprobit.bench.engine.views import View, Work
from dynprobit.bench.running.outcomes import REFUSAL

_ALIKE = 1.01  # the ratio up to which two errors count as equal
_PLACE = ["factor", "level"]
_RUN = ["role", "method", "draws"]
_FIRST = [*_PLACE, *_RUN, "law_error", "law_error_se", "law_seconds", "series", "failed"]
_MARGINS = [*_FIRST, "skipped", "law_seconds_se", "reference_error"]
_COMPARED = ["method", "draws", "law_error", "law_error_se", "law_seconds", "reference_error"]


def _by_level(rows: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Average the `runs` over the settings that `rows` gives each factor and level."""
    table = averaged(rows[[*_PLACE, "problem"]].merge(runs), [*_PLACE, *_RUN])
    return table.rename(columns={"scored": "series"})


def _margins(design: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    crossed = design["factor"].iloc[0].split(", ")
    if len(crossed) > 1:
        design = pd.concat(design.assign(factor=name, level=design[name]) for name in crossed)
    return _by_level(design, runs)[_MARGINS]


def is_whole(table: pd.DataFrame) -> pd.Series:
    """Mark the rows of `table` that scored as many series as any other at their level and role."""
    most = table.groupby([*_PLACE, "role"])["series"].transform("max")
    return (table["series"] == most) & (most > 0) & (table["failed"] == 0)


def closest(sweep: pd.DataFrame) -> pd.DataFrame:
    """Find the closest run in the table `sweep` at each level, within each power of ten of seconds.

    Errors within the reference's own are all alike, and so are those within 1% of the least, as when two
    algorithms have one fixed point. Among those the quickest run is taken.
    """
    rows = []
    whole = sweep[is_whole(sweep)].assign(
        rated=sweep["law_error"].clip(2 * sweep["reference_error"]).round(9)
    )
    for place, case in whole.dropna(subset="rated").groupby([*_PLACE, "role"], sort=False):
        powers = np.log10(case["law_seconds"].clip(1e-4))
        for power in range(math.ceil(powers.min()), math.ceil(powers.max()) + 1):
            runs = case[case["law_seconds"] <= 10.0**power]
            runs = runs.assign(rated=runs["rated"].clip(_ALIKE * runs["rated"].min()))
            best, *others = runs.sort_values(["rated", "law_seconds"]).drop_duplicates("method").itertuples()
            second = (others[0].method, others[0].law_error) if others else ("", np.nan)
            rows.append((*place, 10.0**power, *(getattr(best, name) for name in _COMPARED), *second))
    columns = [*_PLACE, "role", "budget", *_COMPARED, "opponent", "opponent_law_error"]
    return pd.DataFrame(rows, columns=columns)


def breaks(sweep: pd.DataFrame) -> pd.DataFrame:
    """List the levels of the table `sweep` at which no number of draws makes a method sound."""
    table = sweep.assign(is_whole=is_whole(sweep)).sort_values(["is_whole", "draws"], kind="stable")
    best = table.drop_duplicates([*_PLACE, "role", "method"], keep="last").sort_index()
    is_refused = best["reason"].astype(str).str.startswith(REFUSAL) & (best["failed"] == 0)
    faults = {
        "failed": best["failed"] > 0,
        "skipped": ~best["is_whole"] & ~is_refused,
        "far from the truth": best["law_error"] > COLLAPSED,
    }
    best = best.assign(fault=np.select(list(faults.values()), list(faults), ""))
    columns = [*_RUN, *_PLACE, "fault", "law_error", "law_error_se", "series", "failed", "reason"]
    return best.loc[best["fault"] != "", columns].sort_values(["role", "method"], kind="stable")


def view(work: Work) -> View:
    """Make the tables from the experiment's `work`."""
    design, runs = pd.DataFrame(work.design), pd.DataFrame([row for run in work.runs for row in run["rows"]])
    runs = runs.sort_values("role", kind="stable")
    sweep = _by_level(design, runs).merge(design)
    sweep = sweep[[*_FIRST, *sweep.columns.difference(_FIRST, sort=False)]]
    return View(
        {
            "sweep": sweep,
            "margins": _margins(design, runs),
            "closest": closest(sweep),
            "breaks": breaks(sweep),
        }
    )
