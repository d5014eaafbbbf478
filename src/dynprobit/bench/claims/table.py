"""Judging each claim on a run's tables, and writing the verdicts to claims.csv."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.bench.claims.claim import Claim, Tables
from dynprobit.bench.experiments.kinds import kinds, part_of
from dynprobit.bench.output.tables import read_tables, write_tables

_SOURCES = ("filter paper", "variational paper", "EP paper", "replication", "chain paper")
CLAIMS: list[Claim] = sorted(
    (claim for kind in kinds() for claim in getattr(part_of(kind, "claims"), "CLAIMS", ())),
    key=lambda claim: [*map(claim.source.startswith, _SOURCES), True].index(True),
)
_COLUMNS = ["claim", "source", "published", "measured", "measured_se", "verdict", "note", "rule"]
_ABSENT = "This run has no {} experiment with the paper's settings."


class Judgement(NamedTuple):
    """The verdict on one claim, with what was measured and a note that explains it."""

    measured: str = ""
    verdict: str = "not comparable"
    note: str = ""
    measured_se: float = np.nan


def _is_enough(size: Any, least: Any) -> bool:
    return set(least) <= set(np.atleast_1d(size)) if isinstance(least, list) else size >= least


def _unmeasured(claim: Claim, reason: str) -> Judgement:
    return Judgement(note=f"{reason} {claim.unstated}".strip())


def judge(claim: Claim, tables: Tables, sizes: dict[str, Any]) -> Judgement:
    """Return the verdict on `claim`, given the `tables` and the `sizes` of its experiment."""
    try:
        with np.errstate(all="ignore"):
            finding = claim.measure({**tables, "sizes": pd.DataFrame([sizes])})
    except LookupError:
        return _unmeasured(claim, "This run lacks a method or a size that the claim is about.")
    lacking = [
        f"{key} {least}"
        for key, least in claim.needs.items()
        if key not in sizes or not _is_enough(sizes[key], least)
    ]
    verdict = "not comparable"
    if claim.unstated:
        reason = claim.unstated
    elif lacking:
        reason = f"This preset cannot settle it: it needs {', '.join(lacking)}. Run the paper preset."
    elif finding.holds is None:
        reason = finding.undecided
    else:
        verdict, reason = ("reproduced", "") if finding.holds else ("differs", claim.why)
    return Judgement(finding.measured, verdict, f"{reason} {finding.note}".strip(), finding.se)


def write_claims(tables: list[str], sizes: dict[str, dict[str, Any]], claims: list[str]) -> None:
    """Judge the claims on the files `tables`, and write the verdicts to the files `claims`.

    `sizes` holds the sizes of each experiment that may be judged.
    """
    read = {name: read_tables([path for path in tables if Path(path).parent.name == name]) for name in sizes}
    rows = []
    for claim in CLAIMS:
        if claim.experiment in sizes:
            result = judge(claim, read[claim.experiment], sizes[claim.experiment])
        else:
            result = _unmeasured(claim, _ABSENT.format(claim.experiment))
        rows.append(claim._asdict() | result._asdict())
    write_tables(claims, {"claims": pd.DataFrame(rows)[_COLUMNS]})


def of_experiments_run(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the claims table `verdicts` whose experiment ran, with the papers' settings."""
    return verdicts[~verdicts["note"].str.startswith(tuple(_ABSENT.format(own.experiment) for own in CLAIMS))]


def judged_experiments(verdicts: pd.DataFrame) -> set[str]:
    """Return the experiments that had the papers' settings in the run whose claims table is `verdicts`."""
    judged = set(of_experiments_run(verdicts)[["claim", "source"]].itertuples(index=False, name=None))
    return {claim.experiment for claim in CLAIMS if (claim.claim, claim.source) in judged}


def tally(verdicts: pd.DataFrame) -> str:
    """Say in a sentence how many claims have each verdict in the claims table `verdicts`."""
    reproduced, different = ((verdicts["verdict"] == name).sum() for name in ("reproduced", "differs"))
    if not reproduced + different:
        return f"This run decides none of the {len(verdicts)} claims that we test from the papers."
    return (
        f"Of the {len(verdicts)} claims that we test from the papers, this run reproduces {reproduced}, "
        f"differs on {different} and leaves {len(verdicts) - reproduced - different} undecided."
    )
