"""The rows of `scores.csv` that a stored chunk of replicates stands for."""

from collections.abc import Iterator

import numpy as np

from dynprobit.bench.running.replicates import scores_of
from dynprobit.data.store import Record
from dynprobit.scoring.scorecard import METRICS, REFERENCE_ERRORS

CLOCKS = ("law_seconds", "seconds")
CASE = ["problem", "role", "method", "draws"]
OWN_ERRORS = {metric: column for metric, column in REFERENCE_ERRORS.items() if column not in METRICS}


def own_errors(run: Record) -> dict[str, float]:
    """Return the errors of the reference of a `run` in the metrics other than `law_error`, by column."""
    return {column: run["reference_errors"].get(metric, np.nan) for metric, column in OWN_ERRORS.items()}


def rows_of(chunk: Record) -> Iterator[Record]:
    """Yield a row for each replicate of `chunk`. That of a sweep holds its rows already."""
    if "rows" in chunk:
        yield from chunk["rows"]
        return
    about = {name: chunk[name] for name in ("experiment", *CASE)}
    for place, replicate in enumerate(range(chunk["start"], chunk["stop"])):
        scores = {name: float(values[place]) for name, values in scores_of(chunk).items()}
        yield (
            about
            | {"replicate": replicate, "status": chunk["status"], "reason": chunk["reason"]}
            | dict.fromkeys((*METRICS, *CLOCKS), np.nan)
            | scores
            | {"clock": str(chunk["clock"][place]) if "clock" in chunk else ""}
            | own_errors(chunk)
        )
