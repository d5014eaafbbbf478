"""The numbers that the gate watches, each with a value for every replicate."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dynprobit.bench.running.replicates import finished
from dynprobit.data import store
from dynprobit.numerics.arrays import Array
from dynprobit.scoring.reference import in_sds

_GATED_METRICS = ("law_error", "tail_error", "path_error", "forecast_error", "log_likelihood_error")
_OFFSET = 1e-3  # added before taking logarithms, so that rounding in a tiny error is not magnified


class Measure(NamedTuple):
    """A number that the gate watches, with one of its `values` for each replicate."""

    name: str
    values: Array
    is_error: bool = False  # then only a rise is a regression
    slack: float = 0.0


def error(name: str, values: Array, slack: float = 0.0) -> Measure:
    """Return the measure `name` of the errors `values`, with a tolerance of `slack`.

    It is on the log scale, where errors are close to normal.
    """
    return Measure(f"{name}: log error", np.log(values + _OFFSET), True, slack / (values.mean() + _OFFSET))


def of_scores(label: str, run: store.Record, metrics: Iterable[str]) -> Iterator[Measure]:
    """Yield a measure for each of these `metrics` that the `run` has. `label` starts their names."""
    for metric in metrics:
        values, slack = run["scores"][metric], 3 * np.nan_to_num(run["reference_errors"][metric])
        if not np.isfinite(values).all():
            continue
        if metric == "log_likelihood_error":  # it has a sign
            yield Measure(f"{label}: {metric}", values, slack=2 * slack)
        else:
            yield error(f"{label}, {metric}", values, slack)


def against_reference(runs: list[store.Record], exact: store.Record) -> Iterator[Measure]:
    """Give the measures of the `runs` against the `exact` reference.

    They include signed errors, which show a small bias long before a distance does.
    """
    for name in ("mean", "sd"):
        yield Measure(f"exact {name}", np.abs(exact[name]).mean(keepdims=True)[0])
    for run in finished(runs):
        label = f"{run['method']}, {run['draws']} draws"
        yield error(label, run["wasserstein"].mean(axis=(1, 2)))
        yield from of_scores(label, run, _GATED_METRICS)
        if "sliced" in run and np.isfinite(run["sliced"]).all():  # moments have no joint score
            yield error(f"{label}, joint", run["sliced"].mean(axis=1))
        for name in ("mean", "sd"):
            for state, bias in enumerate(
                np.nan_to_num(in_sds(run[name] - exact[name], exact["sd"])).mean(axis=1).T, 1
            ):
                yield Measure(f"{label}: bias in the {name} of state {state}", bias)


def write_measures(path: str, measures: Iterable[Measure]) -> None:
    """Write the `measures` to `path` as JSON."""
    store.write_text(
        path, json.dumps({own.name: own._asdict() | {"values": own.values.tolist()} for own in measures})
    )


def read_measures(paths: list[str]) -> dict[str, Any]:
    """Read the measures in the files `paths`, and return them by experiment and then by name."""
    return {Path(path).parts[-3]: json.loads(Path(path).read_text(encoding="utf-8")) for path in paths}
