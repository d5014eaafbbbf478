"""From a dataset's entry in the config to the arrays F and y."""

import hashlib
import json
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.bench import store
from dynprobit.bench.schema import suggestion
from dynprobit.bench.tasks import Task
from dynprobit.data.bundled import CAC40_NIKKEI
from dynprobit.data.prices import read_directions
from dynprobit.data.series import Series, read_series, to_series
from dynprobit.data.table import Table
from dynprobit.errors import InputError
from dynprobit.model import Model
from dynprobit.numerics.limits import check_memory

SOURCES = ("bundled", "file", "prices", "simulated")


def content_hash(record: store.Record) -> str:
    """Of the values, so that saving a file in another layout reruns nothing."""
    digest = hashlib.sha256(
        json.dumps([record["F"].shape, record["dates"], record["states"], record["model"]]).encode()
    )
    digest.update(record["F"].tobytes() + record["y"].tobytes())
    return digest.hexdigest()[:16]


def _simulated(days: int, outcomes: int = 1, states: int = 2, seed: int = 0, **truth: Any) -> store.Record:
    """An intercept and standard normal covariates, which differ between outcomes."""
    check_memory(days * outcomes * states, "days")
    rng = np.random.default_rng(seed)
    F = rng.standard_normal((days, outcomes, states))
    F[:, :, 0] = 1.0
    y = Model(F, **truth).simulate(rng)[1].reshape(days, outcomes)
    return {"F": F, "y": y, "dates": [], "states": ["intercept", *(f"x{j}" for j in range(1, states))]}


def _observed(dataset: dict[str, Any]) -> Series:
    if "y" not in dataset:
        raise InputError("needs the key y, which names the outcome")
    y, x = dataset["y"], dataset.get("x", [])
    if "file" in dataset:
        return read_series(dataset["file"], y, x, dataset)
    markets = (
        read_directions(dataset["prices"], dataset)
        if "prices" in dataset
        else pd.read_csv(CAC40_NIKKEI, index_col="date")
    )
    for name in (name for name in y + x if name not in markets):
        raise InputError(f"there is no market {name!r}; {suggestion(name, markets)}")
    return to_series(Table(markets[y + x], pd.Series(0, markets.index)), len(y), dataset)


def build(dataset: dict[str, Any], model: dict[str, Any]) -> store.Record:
    if len(dataset.keys() & SOURCES) != 1:
        raise InputError(f"needs exactly one of the keys {', '.join(SOURCES)}")
    if "simulated" in dataset:
        record = _simulated(**dataset["simulated"])
    else:
        series = _observed(dataset)
        dates = list(series.times) if series.times.name == "date" else []
        record = {"F": series.F, "y": series.y, "dates": dates, "states": series.states}
    return (
        record
        | {name: record[name][: dataset.get("days")] for name in ("F", "y", "dates")}
        | {"model": model}
    )


def write(task: Task) -> None:
    store.save(task.output, build(task.settings["dataset"], task.settings["model"]))
