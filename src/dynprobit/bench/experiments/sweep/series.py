"""Simulating the series of one setting of a sweep."""

from typing import Any

import numpy as np
from scipy import special

from dynprobit.bench.running import seeds
from dynprobit.bench.running.outcomes import kinds_from
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.data.simulated import simulate_series

# At each level of the factor `outcome`, the kinds that stand for one of the setting's `outcomes`.
_KINDS: dict[str, list[dict[str, Any]]] = {
    "binary": [{"kind": "binary"}],
    "ordinal": [{"kind": "ordinal", "cuts": [-0.5, 0.5]}],
    "censored": [{"kind": "censored", "lower": 0}],
    "continuous": [{"kind": "continuous"}],
    "mixed": [{"kind": "binary"}, {"kind": "continuous"}],
}


def write_series(dataset: dict[str, Any], model: dict[str, Any], data: str) -> None:
    """Simulate a setting's series, and store them with the fitted `model` in the file `data`.

    `dataset` has their sizes, their kind of `outcome`, the `rate` of ones, `true_W`, the root `seed` and the
    number of `series`. Each series has a seed from the root seed and its index alone. So settings share their
    random numbers as far as their shapes allow, which keeps noise out of the differences between levels.
    """
    start = np.zeros(dataset["states"])
    start[0] = special.ndtri(dataset["rate"])
    outcome = _KINDS[dataset.get("outcome", "binary")] * dataset["outcomes"]
    made = [
        simulate_series(
            dataset["days"],
            len(outcome),
            dataset["states"],
            seed=seeds.generator(dataset["seed"], "series", index),
            a0=start,
            P0=0,
            W=dataset["true_W"],
            outcome=kinds_from(outcome),
        )
        for index in range(dataset["series"])
    ]
    F, y = map(np.array, zip(*made, strict=True))
    store.save(data, {"F": F, "y": y, "model": model, "outcome": outcome})


def load_series(data: str) -> list[StoredProblem]:
    """Read the problems that `write_series` stored in the file `data`."""
    stored = store.load(data)
    unlabelled: store.Record = stored | {"dates": [], "states": []}
    return [
        StoredProblem.from_record(unlabelled | {"F": F, "y": y})
        for F, y in zip(stored["F"], stored["y"], strict=True)
    ]
