"""The errors of a run's draws in exact standard deviations, and what the gate watches."""

from collections.abc import Iterable, Iterator

import numpy as np

from dynprobit.bench.gate.measures import Measure, error, of_scores
from dynprobit.data.store import Record
from dynprobit.numerics.arrays import Array
from dynprobit.scoring.reference import Reference, in_sds, mean_of


def in_exact_sds(run: Record, reference: Reference) -> dict[str, Array]:
    """Return three errors of each replicate of a `run`, averaged over the times and states."""
    errors = {"wasserstein": run["wasserstein"], "mean_error": np.abs(run["mean"] - reference.mean)}
    means = {name: np.array(list(map(mean_of, in_sds(own, reference.sd)))) for name, own in errors.items()}
    sliced = run["sliced"].mean(axis=1) if "sliced" in run else np.full(len(run["seconds"]), np.nan)
    return means | {"sliced_wasserstein": in_sds(sliced, reference.sd.mean())}


def watched(scored: Iterable[tuple[Record, Reference]]) -> Iterator[Measure]:
    """Yield the measures of each run in `scored`, which pairs it with its reference."""
    for run, reference in scored:
        if run["status"] == "ok":
            label = f"{run['problem']}, {run['role']} {run['method']}"
            if np.isfinite(distances := in_exact_sds(run, reference)["wasserstein"]).all():
                yield error(label, distances, 3 * reference.error)
            yield from of_scores(label, run, ["law_error"])
