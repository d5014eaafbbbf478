"""From a dataset's entry in the config to the arrays F and y."""

import hashlib
from typing import Any

import numpy as np

from dynprobit.bench import store
from dynprobit.bench.tasks import Task
from dynprobit.data.bundled import CAC40_NIKKEI, cac40_nikkei
from dynprobit.errors import InputError


def content_hash(dataset: dict[str, Any]) -> str:
    return hashlib.sha256(CAC40_NIKKEI.read_bytes()).hexdigest()[:16]


def build(dataset: dict[str, Any], model: dict[str, Any]) -> store.Record:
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
    return {"F": F, "y": y, "dates": list(table.index.strftime("%Y-%m-%d")), "states": states, "model": model}


def write(task: Task) -> None:
    store.save(task.output, build(task.settings["dataset"], task.settings["model"]))
