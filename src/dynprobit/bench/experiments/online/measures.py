"""What the gate watches."""

from collections.abc import Iterator

import numpy as np

from dynprobit.bench.gate.measures import Measure, error
from dynprobit.bench.running.replicates import finished
from dynprobit.data import store


def watched(runs: list[store.Record], baselines: store.Record) -> Iterator[Measure]:
    """Yield the spread of the `baselines`, and the error of the forecasts in `runs`, for the gate."""
    for label in sorted(baselines["reasons"].keys() & baselines.keys()):
        yield Measure(f"{label}: spread of the forecasts", baselines[label].std(keepdims=True)[0])
    for run in finished(runs) if "exact filter" in baselines else ():
        yield error(run["method"], np.abs(run["forecast"] - baselines["exact filter"]).mean(axis=(1, 2)))
