"""The numbers that the gate watches, each with a value for every replicate."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from dynprobit.bench import store
from dynprobit.bench.problem import load_reference
from dynprobit.bench.replicates import join_chunks
from dynprobit.bench.tasks import Task
from dynprobit.chains.engine import SCHEMES
from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array

_OFFSET = 1e-3  # added before taking logarithms, so that rounding in a tiny error is not magnified


class Measure(NamedTuple):
    name: str
    values: Array
    is_error: bool = False  # then only a rise is a regression
    slack: float = 0.0  # what the reference's own error may add on another machine


def _error(name: str, values: Array, slack: float = 0.0) -> Measure:
    """On the log scale, where errors are close to normal."""
    return Measure(f"{name}: log error", np.log(values + _OFFSET), True, slack / (values.mean() + _OFFSET))


def _runs(task: Task, key: str = "runs") -> Iterator[tuple[str, store.Record]]:
    for run in join_chunks(task.inputs[key], task.settings["replicates"]):
        if run["status"] == "ok":
            yield run["method"], run


def _against_reference(task: Task, law: str) -> Iterator[Measure]:
    """Signed errors show a small bias long before a distance does."""
    exact = load_reference(task.input("reference"), law)
    for name in ("mean", "sd"):
        yield Measure(f"exact {name}", np.abs(exact[name]).mean(keepdims=True)[0])
    for label, run in _runs(task):
        label = f"{label}, {run['draws']} draws"
        yield _error(label, run["wasserstein"].mean(axis=(1, 2)))
        if "sliced" in run:
            yield _error(f"{label}, joint", run["sliced"].mean(axis=1))
        for name in ("mean", "sd"):
            for state, bias in enumerate(((run[name] - exact[name]) / exact["sd"]).mean(axis=1).T, 1):
                yield Measure(f"{label}: bias in the {name} of state {state}", bias)


def _online(task: Task) -> Iterator[Measure]:
    baselines = store.load(task.input("baselines"))
    for label in baselines["reasons"].keys() & baselines.keys():
        yield Measure(f"{label}: spread of the forecasts", baselines[label].std(keepdims=True)[0])
    for label, run in _runs(task) if "exact filter" in baselines else ():
        yield _error(label, np.abs(run["forecast"] - baselines["exact filter"]).mean(axis=(1, 2)))


def _likelihood(task: Task) -> Iterator[Measure]:
    for point in store.load(task.input("surface"))["points"]:
        yield Measure(
            f"{point['point']}: log-likelihood", np.array([point["log_likelihood"]]), slack=6 * point["se"]
        )
    for label, run in _runs(task, "runs 0"):
        yield Measure(f"{label}: estimate", run["value"])
        yield _error(f"{label}, as it reports", run["se"])


def _stress(task: Task) -> Iterator[Measure]:
    for role, law in (("filter", "filtering"), ("smoother", "smoothing")):
        references = [load_reference(path, law) for path in task.inputs["reference"]]
        for label, run in _runs(task, role):
            for name, exact, values in zip(
                task.settings["scenarios"], references, run["wasserstein"].T, strict=True
            ):
                if np.isfinite(values).all():
                    yield _error(
                        f"{name}, {role} {label}", values, 3 * np.mean(exact["own_error"] / exact["sd"])
                    )


def _switching(task: Task) -> Iterator[Measure]:
    for _, run in _runs(task):
        for scheme, divergences in [*zip(SCHEMES, run["kl"].T, strict=True), ("guarded", run["guarded_kl"])]:
            yield _error(scheme, np.minimum(divergences, 100))


def _hierarchical(task: Task) -> Iterator[Measure]:
    rows = store.load(task.input("run"))["rows"]
    yield Measure("ep: largest error of the means", np.array([max(row.get("mean_error", 0) for row in rows)]))


_BY_KIND: dict[str, Callable[[Task], Iterator[Measure]]] = {
    "filtering": lambda task: _against_reference(task, "filtering"),
    "smoothing": lambda task: _against_reference(task, "smoothing"),
    "online": _online,
    "likelihood": _likelihood,
    "stress": _stress,
    "switching": _switching,
    "hierarchical": _hierarchical,
}


def write(task: Task) -> None:
    if task.settings["preset"] != "ci":
        raise InputError("the baseline is of the ci preset; add --config preset=ci")
    measures: dict[str, Any] = {}
    for name, own in task.settings["experiments"].items():
        found = _BY_KIND.get(own["kind"], lambda _: ())(
            task._replace(settings=own["settings"], inputs=own["inputs"])
        )
        measures[name] = {
            measure.name: measure._asdict() | {"values": measure.values.tolist()} for measure in found
        }
    store.write_text(task.output, json.dumps({"format_version": store.FORMAT_VERSION, "measures": measures}))
