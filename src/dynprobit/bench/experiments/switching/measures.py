"""What the gate watches."""

from collections.abc import Iterator

import numpy as np

from dynprobit.bench.gate.measures import Measure, error
from dynprobit.data import store
from dynprobit.switching.engine import SCHEMES


def watched(run: store.Record) -> Iterator[Measure]:
    """Yield each scheme's divergences in `run`, capped at 100, for the gate."""
    for scheme, divergences in [*zip(SCHEMES, run["kl"].T, strict=True), ("guarded", run["guarded_kl"])]:
        yield error(scheme, np.minimum(divergences, 100))
