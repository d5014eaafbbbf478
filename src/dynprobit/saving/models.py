"""A model as the arguments that build it again. A key that a file may lack is read with a default."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.composing import placed_parts
from dynprobit.errors import InputError
from dynprobit.model.components import AR, Component, Level, Regression, Seasonal, Trend
from dynprobit.model.composed import ComposedModel
from dynprobit.model.free import Free
from dynprobit.model.memory import Covariate, TableMemory
from dynprobit.model.model import (
    Model,
    fitted_rows,
    free_arguments,
    mark_fitted,
    mark_labels,
    mark_memory,
    mark_standardised,
    outcome_order,
    row_times,
    standardisation_of,
    state_labels,
    state_order,
    stored_memory,
)
from dynprobit.model.outcomes import Binary, Censored, Continuous, Ordinal, Outcome
from dynprobit.model.standardisation import Standardisation
from dynprobit.model.timed import GamesModel, TimedModel
from dynprobit.numerics.algebra.stacks import Stack

Description = dict[str, Any]

_MODELS: dict[str, Any] = {
    "plain": Model,
    "timed": TimedModel,
    "games": GamesModel,
    "composed": ComposedModel,
}
_PARTS: dict[str, Any] = {
    "level": Level,
    "trend": Trend,
    "seasonal": Seasonal,
    "ar": AR,
    "regression": Regression,
}
_OUTCOMES: dict[str, Any] = {
    "binary": Binary,
    "ordinal": Ordinal,
    "censored": Censored,
    "continuous": Continuous,
}


def _kind_of(value: Any, kinds: dict[str, Any]) -> str:
    for kind, own in kinds.items():
        if type(value) is own:
            return kind
    raise InputError(f"a {type(value).__name__} cannot be saved, since it is not one of dynprobit's classes")


def _describe_outcome(outcome: Any) -> Description:
    kind = _kind_of(outcome, _OUTCOMES)
    return {"kind": kind, "arguments": {own.name: getattr(outcome, own.name) for own in fields(outcome)}}


def _build_outcome(saved: Description) -> Outcome:
    return _OUTCOMES[saved["kind"]](**saved["arguments"])


def _describe_plain(model: Model) -> Description:
    own, units = model.compact, standardisation_of(model)
    return {
        "F": own.F,
        "G": own.dynamics.G.packed,
        "W": own.dynamics.W.packed,
        "V": own.V,
        "a0": own.a0,
        "P0": own.P0,
        "free": free_arguments(model),
        "outcomes": list(map(_describe_outcome, model.outcomes)),
        "times": row_times(model),
        "states": state_labels(model),
        "state_names": state_order(model, None),
        "outcome_names": outcome_order(model, None),
        "standardisation": units and {"names": units.names, "basis": units.basis, "extremes": units.extremes},
    }


def _labelled(matrix: Any, names: pd.Index) -> Any:
    """Label a diagonal, a matrix, or a matrix for each time."""
    if matrix.ndim == 3:
        return [_labelled(own, names) for own in matrix]
    return pd.Series(matrix, names) if matrix.ndim == 1 else pd.DataFrame(matrix, names, names)


def _build_plain(saved: Description) -> Model:
    F, V, times, states, names = (saved[key] for key in ("F", "V", "times", "states", "state_names"))
    given = {"G": Stack(saved["G"]), "W": Stack(saved["W"]), "V": V if len(V) > 1 else V[0]}
    given |= {"a0": saved["a0"], "P0": saved["P0"]} | saved["free"]
    given["outcome"] = list(map(_build_outcome, saved.get("outcomes", []))) or None
    if saved["outcome_names"] is not None:
        given["V"] = _labelled(given["V"], saved["outcome_names"])
    if names is not None and list(names) == states:
        mark_labels(model := Model(F, **given), times, names)
    else:  # the states' names, if there are any, did not come from F
        if times is not None:
            F = pd.Series(F[:, 0, 0], times) if states == [1] else pd.DataFrame(F[:, 0], times)
        if names is not None and not saved["standardisation"]:
            given["a0"] = _labelled(given["a0"], names)
        model = Model(F, **given)
    if units := saved["standardisation"]:
        mark_standardised(model, Standardisation(units["names"], units["basis"], units["extremes"]))
    return model


def _describe_part(part: Component) -> Description:
    saved: Description = {"kind": _kind_of(part, _PARTS), "name": part.name, "numbers": part.numbers}
    if isinstance(part, Seasonal):
        saved |= {"harmonics": part.harmonics, "states": len(part.states())}
    if isinstance(part, Regression):
        saved |= {"X": part.X, "times": part.times, "columns": part.columns}
    return saved


def _build_part(saved: Description) -> Component:
    given = {name: own if own.size > 1 else own.item() for name, own in saved["numbers"].items()}
    if "harmonics" in saved:
        given["harmonics"] = saved["harmonics"]
        if saved["states"] == 2 * saved["harmonics"]:  # a period that was fitted keeps all its states
            given["period"] = Free(saved["states"])
    if "X" in saved:
        X, times, columns = saved["X"], saved["times"], saved["columns"]
        given["X"] = X if columns is None else pd.DataFrame(X, times, columns)
    return _PARTS[saved["kind"]](name=saved["name"], **given)


def _describe_calendar(model: TimedModel) -> Description | None:
    if (calendar := model.calendar) is None:
        return None
    dates, times = pd.DatetimeIndex(calendar.moments), row_times(model)
    zone = None if times is None else getattr(times.get_level_values(-1), "tz", None)
    return {
        "dates": dates if zone is None else dates.tz_localize("UTC").tz_convert(zone),
        "per": calendar.per,
    }


def _describe_memory(memory: TableMemory) -> Description:
    return memory._asdict() | {"covariates": [own._asdict() for own in memory.covariates]}


def _build_memory(saved: Description) -> TableMemory:
    return TableMemory(**saved)._replace(covariates=tuple(Covariate(**own) for own in saved["covariates"]))


def describe_model(model: Model) -> Description:
    """Return the plain values from which `build_model` makes `model` again."""
    saved: Description = {"kind": _kind_of(model, _MODELS), "fitted_rows": fitted_rows(model)}
    if (memory := stored_memory(model)) is not None:
        saved["table"] = _describe_memory(memory)
    if not isinstance(model, TimedModel):
        return saved | _describe_plain(model)
    saved |= {"elapsed": model.elapsed, "basis": model.basis, "calendar": _describe_calendar(model)}
    if isinstance(model, ComposedModel):
        saved["parts"] = list(map(_describe_part, model.parts))
    return saved | {"unit": describe_model(model.unit)}


def _build_timed(saved: Description) -> Model:
    dates, elapsed = saved["calendar"], saved["elapsed"]
    calendar = dates and Calendar(dates["dates"], dates["per"])
    arguments = build_model(saved["unit"]), elapsed, saved["basis"], calendar
    if saved["kind"] != "composed":
        return _MODELS[saved["kind"]](*arguments)
    placed = placed_parts(list(map(_build_part, saved["parts"])), elapsed)
    parts = [part.changed(**own["numbers"]) for part, own in zip(placed, saved["parts"], strict=True)]
    return ComposedModel(parts, *arguments)


def build_model(saved: Description) -> Model:
    """Return the model that `describe_model` described."""
    model = _build_plain(saved) if saved["kind"] == "plain" else _build_timed(saved)
    if np.any(rows := saved.get("fitted_rows", False)):
        mark_fitted(model, rows)
    if "table" in saved:
        mark_memory(model, _build_memory(saved["table"]))
    return model
