"""Simulating the series of one setting of a sweep."""

from typing import Any

import numpy as np
from scipy import special

from dynprobit.bench.running import seeds
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.data.simulated import simulate_series


def write_series(dataset: dict[str, Any], model: dict[str, Any], data: str) -> None:
    """Simulate a setting's series, and store them with the fitted `model` in the file `data`.

    `dataset` has their sizes, the `rate` of ones, `true_W`, the root `seed` and the number of `series`. Each
    series has a seed from the root seed and its index alone. So settings share their random numbers as far as
    their shapes allow, which keeps noise out of the differences between levels.
    """
    start = np.zeros(dataset["states"])
    start[0] = special.ndtri(dataset["rate"])
    sizes = {name: dataset[name] for name in ("days", "outcomes", "states")}
    made = [
        simulate_series(
            **sizes,
            seed=seeds.generator(dataset["seed"], "series", index),
            a0=start,
            P0=0,
            W=dataset["true_W"],
        )
        for index in range(dataset["series"])
    ]
    F, y = map(np.array, zip(*made, strict=True))
    store.save(data, {"F": F, "y": y, "model": model})


def load_series(data: str) -> list[StoredProblem]:
    """Read the problems that `write_series` stored in the file `data`."""
    stored = store.load(data)
    unlabelled: store.Record = {"model": stored["model"], "dates": [], "states": []}
    return [
        StoredProblem.from_record(unlabelled | {"F": F, "y": y})
        for F, y in zip(stored["F"], stored["y"], strict=True)
    ]
