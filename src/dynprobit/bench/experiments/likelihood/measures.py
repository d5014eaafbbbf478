"""What the gate watches."""

from collections.abc import Iterator

import numpy as np

from dynprobit.bench.gate.measures import Measure, error
from dynprobit.bench.running.replicates import finished
from dynprobit.data import store


def watched(runs: list[store.Record], points: list[store.Record]) -> Iterator[Measure]:
    """Yield the gate's measures of the estimators' `runs` and of the log-likelihood at `points`."""
    for point in points:
        yield Measure(
            f"{point['point']}: log-likelihood", np.array([point["log_likelihood"]]), slack=6 * point["se"]
        )
    for run in finished(runs):
        yield Measure(f"{run['method']}: estimate", run["value"])
        if np.isfinite(run["se"]).all():
            yield error(f"{run['method']}, as it reports", run["se"])
