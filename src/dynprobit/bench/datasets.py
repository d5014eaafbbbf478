"""From a dataset's entry in the config to the arrays F and y."""

import hashlib
from typing import Any

import numpy as np

from dynprobit.bench import store
from dynprobit.bench.tasks import Task
from dynprobit.data.bundled import CAC40_NIKKEI, cac40_nikkei
from dynprobit.errors import InputError
from dynprobit.model import Model
from dynprobit.numerics.limits import check_memory


def content_hash(dataset: dict[str, Any]) -> str:
    return hashlib.sha256(CAC40_NIKKEI.read_bytes()).hexdigest()[:16]


def _simulated(days: int, outcomes: int = 1, states: int = 2, seed: int = 0, **truth: Any) -> store.Record:
    """An intercept and standard normal covariates, which differ between outcomes."""
    check_memory(days * outcomes * states, "days")
    rng = np.random.default_rng(seed)
    F = rng.standard_normal((days, outcomes, states))
    F[:, :, 0] = 1.0
    y = Model(F, **truth).simulate(rng)[1].reshape(days, outcomes)
    return {"F": F, "y": y, "dates": [], "states": ["intercept", *(f"x{j}" for j in range(1, states))]}


def _observed(dataset: dict[str, Any]) -> store.Record:
    if "bundled" not in dataset or "y" not in dataset:
        raise InputError("needs the keys bundled and y")
    try:
        table = cac40_nikkei().loc[dataset.get("start") : dataset.get("end")]
        y, F = table[dataset["y"]].to_numpy(float), table[dataset.get("x", [])].to_numpy(float)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"no such column or date ({error})") from None
    states = list(dataset.get("x", []))
    if dataset.get("intercept", True):
        F, states = np.column_stack([np.ones(len(F)), F]), ["intercept", *states]
    return {"F": F, "y": y, "dates": list(table.index.strftime("%Y-%m-%d")), "states": states}


def build(dataset: dict[str, Any], model: dict[str, Any]) -> store.Record:
    record = _simulated(**dataset["simulated"]) if "simulated" in dataset else _observed(dataset)
    return (
        record
        | {name: record[name][: dataset.get("days")] for name in ("F", "y", "dates")}
        | {"model": model}
    )


def write(task: Task) -> None:
    store.save(task.output, build(task.settings["dataset"], task.settings["model"]))
