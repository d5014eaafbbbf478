"""What the gate watches."""

from collections.abc import Iterator

import numpy as np

from dynprobit.bench.gate.measures import Measure, error
from dynprobit.bench.running import store
from dynprobit.bench.running.replicates import finished


def watched(runs: list[store.Record], references: dict[str, store.Record]) -> Iterator[Measure]:
    for run in finished(runs):
        law = "filtering" if run["role"] == "filter" else "smoothing"
        for (name, exact), values in zip(references.items(), run["wasserstein"].T, strict=True):
            if np.isfinite(values).all():
                slack = 3 * np.mean(exact[f"{law}_own_error"] / exact[f"{law}_sd"])
                yield error(f"{name}, {run['role']} {run['method']}", values, slack)
