"""From a dataset's entry in the config to the arrays F and y."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynprobit.bench.config.errors import at_key, suggestion
from dynprobit.bench.config.sections import Dataset, ModelSettings, Simulation, Source
from dynprobit.bench.running.outcomes import kinds_from
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import series, store
from dynprobit.data.bundled import CAC40_NIKKEI, FOOTBALL, FOOTBALL_CUTS, NFL, RAIN, WEATHER
from dynprobit.data.games import game_design
from dynprobit.data.prices import read_directions
from dynprobit.data.simulated import simulate_series
from dynprobit.errors import InputError

SOURCES = ("bundled", "file", "prices", "simulated")
_OTHERS = "others"  # in a mapping by state, it stands for those that are not named
# Each series' file, the columns of its outcomes, and their kinds unless they are binary.
_BUNDLED: dict[str, tuple[Path, list[str], list[dict[str, Any]] | None]] = {
    "cac40-nikkei": (CAC40_NIKKEI, [], None),
    "rain": (RAIN, ["wet"], None),
    "nfl": (NFL, ["home_win"], None),
    "rain-amounts": (WEATHER, ["rain_mm"], [{"kind": "censored", "lower": 0}]),
    "rain-and-humidity": (WEATHER, ["wet", "humidity"], [{"kind": "binary"}, {"kind": "continuous"}]),
    "football": (FOOTBALL, ["result"], [{"kind": "ordinal", "cuts": FOOTBALL_CUTS}]),
}


def _listed(settings: dict[str, Any], states: list[str]) -> dict[str, Any]:
    """Return the `settings` with each mapping by state's name turned into a list in the order of `states`."""
    lists = {}
    for key, named in settings.items():
        if not isinstance(named, dict):
            continue
        if key == "V":
            raise InputError("V belongs to the outcomes, so it cannot be given by state")
        if unknown := sorted(named.keys() - {*states, _OTHERS}):
            hint = suggestion(unknown[0], [*states, _OTHERS])
            raise InputError(f"{key} names {unknown[0]!r}, which is not a state; {hint}")
        lists[key] = [named.get(state, named.get(_OTHERS)) for state in states]
        if None in lists[key]:
            raise InputError(f"{key} lacks {states[lists[key].index(None)]!r}; name it, or give {_OTHERS}")
    return settings | lists


def _simulated(settings: Simulation, outcome: Any) -> store.Record:
    states = ["intercept", *(f"x{j}" for j in range(1, settings.states))]
    F, y = simulate_series(**_listed(settings.given(), states), outcome=outcome)
    return {"F": F, "y": y, "dates": [], "states": states}


def _bundled(name: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the keys that a dataset need not give for it."""
    path, y, _ = _BUNDLED[name]
    table = pd.read_csv(path, index_col="date")
    if "home" not in table:
        return table, {"y": y, "x": ["pressure_yesterday"]} if y else {}
    design = game_design(table, "home", "away", "neutral").astype(int)
    keys = {"y": y, "x": list(design), "intercept": False, "per": "year"}
    return design.assign(**{y[0]: table[y[0]].to_numpy()}), keys


def _described_outcome(dataset: Dataset) -> list[dict[str, Any]] | None:
    """A bundled series has its own kinds, unless the dataset names another y."""
    usual = _BUNDLED[dataset.bundled][2] if dataset.bundled and not dataset.y else None
    return dataset.given().get("outcome", usual)


def _observed(settings: Dataset, outcome: Any) -> series.Series:
    table, defaults = _bundled(settings.bundled) if settings.bundled else (None, {})
    dataset = defaults | settings.given() | {"outcome": outcome}
    if not (y := dataset.get("y")):
        raise InputError("needs the key y, which names the outcome")
    x = dataset.get("x", [])
    if settings.file:
        return series.read_series(settings.file, y, x, dataset)
    if table is None:
        table = read_directions(dataset["prices"], dataset)
    for name in (name for name in y + x if name.isidentifier() and name not in table):
        raise InputError(
            f"there is no {'column' if defaults else 'market'} {name!r}; {suggestion(name, table)}"
        )
    # The keys for reading were those of the price files.
    return series.read_series(table, y, x, dataset | {"date": None, "date_order": None, "decimal": None})


@cache
def _read(dataset_as_json: str) -> store.Record:
    """Once for each dataset, however many experiments share it."""
    dataset = Dataset.model_validate_json(dataset_as_json)
    if len(dataset.given().keys() & SOURCES) != 1:
        raise InputError(f"needs exactly one of the keys {', '.join(SOURCES)}")
    described = _described_outcome(dataset)
    if dataset.simulated:
        record = _simulated(dataset.simulated, kinds_from(described))
    else:
        read = _observed(dataset, kinds_from(described))
        dates = list(read.times) if read.times.name == "date" else []
        record = {"F": read.F, "y": read.y, "dates": dates, "states": read.states}
        record |= {} if read.elapsed is None else {"elapsed": read.elapsed}
    record |= {name: record[name][: dataset.days] for name in record.keys() - {"states"}}
    return record | ({"outcome": described} if described else {})


def _with_model(record: store.Record, model: dict[str, Any]) -> store.Record:
    return record | {"model": _listed(model, record["states"])}


def days_of(dataset: Dataset, names: Source) -> int:
    """Return the number of times in `dataset`. Errors cite the config keys in `names`."""
    with at_key(f"datasets.{names.dataset}"):
        return len(_read(json.dumps(dataset.given()))["y"])


class Series(NamedTuple):
    """A problem built from the config, with its settings, its name and a hash of its data."""

    dataset: Dataset
    model: ModelSettings
    problem: StoredProblem
    content: str  # a hash of the values
    name: str  # of the problem, in the results

    @classmethod
    def of(cls, dataset: Dataset, model: ModelSettings, names: Source, name: str) -> "Series":
        """Build the problem `name` from `dataset` and `model`. Errors cite their config keys, `names`."""
        with at_key(f"datasets.{names.dataset}"):
            record = _read(json.dumps(dataset.given()))
        with at_key(f"models.{names.model}"):
            problem = StoredProblem.from_record(_with_model(record, model.given()))
        labels = json.dumps([record["F"].shape, record["dates"], record["states"], store.FORMAT_VERSION])
        digest = hashlib.sha256(labels.encode() + record["F"].tobytes() + record["y"].tobytes())
        digest.update(record.get("elapsed", np.empty(0)).tobytes())
        digest.update(json.dumps(record["outcome"]).encode() if "outcome" in record else b"")
        return cls(dataset, model, problem, digest.hexdigest()[:16], name)


def write_series(dataset: dict[str, Any], model: dict[str, Any], data: str) -> None:
    """Read the series of the config's entry `dataset`, and store it with `model` in the file `data`."""
    store.save(data, _with_model(_read(json.dumps(dataset)), model))
