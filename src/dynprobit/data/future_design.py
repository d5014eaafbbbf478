"""From a user's future covariates, in the table's own units, to rows of F."""

from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.games import game_design
from dynprobit.data.reader.frames import as_text
from dynprobit.data.reader.values import is_missing, outcome, readings
from dynprobit.data.remembering import memory_of
from dynprobit.errors import InputError
from dynprobit.model.components import Regression
from dynprobit.model.composed import ComposedModel
from dynprobit.model.labels import is_count, listed
from dynprobit.model.memory import Covariate, TableMemory
from dynprobit.model.model import Model, standardisation_of, state_labels, state_order
from dynprobit.numerics.arrays import Array, as_floats


def column_named(data: pd.DataFrame, name: Any) -> pd.Series | None:
    """Return the column or index level of `data` with this `name`, in any letter case, or else None."""
    labels = [*data.columns, *data.index.names]
    folded = [None if own is None else str(own).strip().casefold() for own in labels]
    if name not in labels and str(name).casefold() not in folded:
        return None
    j = labels.index(name) if name in labels else folded.index(str(name).casefold())
    return (
        data.iloc[:, j] if j < data.shape[1] else data.index.get_level_values(j - data.shape[1]).to_series()
    )


def _value(cell: str, covariate: Covariate) -> float:
    if covariate.level is not None:
        if cell not in covariate.levels:
            raise InputError(
                f"data has {cell!r} in column {covariate.column!r}, but the model has seen only "
                f"{listed(covariate.levels)}"
            )
        return float(cell == covariate.level)
    value = found[max(found)] if (found := readings(cell)) else outcome(cell)
    if value is None or not np.isfinite(value):
        raise InputError(f"data has {cell!r} in column {covariate.column!r}, which needs a number")
    return value


def _remembered(covariate: Covariate, group: int, steps: int, data: Any, memory: TableMemory) -> Array:
    """Return the (steps,) column of F for one `covariate` of the table."""
    lag, name = covariate.lag, covariate.column
    values = np.append(covariate.recent[group], np.full(steps, np.nan))[:steps]
    if covariate.line is not None:  # a lag of the outcome, which the forecast fills in
        return np.nan_to_num((values - covariate.centre) / covariate.scale)
    if data is not None and covariate.level is None and column_named(data, covariate.name) is not None:
        lag, name = 0, covariate.name
    if steps > lag:
        if data is None or (column := column_named(data, name)) is None:
            reach = f" beyond step {lag}, for {covariate.name}" * (lag > 0)
            raise InputError(f"data must give the future values of {name!r} to forecast{reach}")
        values[lag:] = [
            np.nan
            if cell in memory.missing or (is_missing(cell) and cell not in covariate.levels)
            else _value(cell, covariate)
            for cell in map(str.strip, as_text(column.iloc[: steps - lag]))
        ]
    if np.isnan(values).any():
        step = int(np.isnan(values).argmax())
        fault = f"data lacks it in row {step - lag + 1}" if step >= lag else "the table's last rows lack it"
        raise InputError(f"step {step + 1} needs a value of {name!r}, but {fault}")
    return (values - covariate.centre) / covariate.scale


def _of_games(model: Model, data: Any, headings: tuple[Any, ...]) -> Array:
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"data must be a table of the games to come, with the columns {listed(headings[:2])}"
        )
    home, away, neutral = headings
    design = game_design(data, home, away, neutral if neutral in data else None, undecided=True)
    if new := [team for team in design.columns if team not in state_labels(model)]:
        raise InputError(f"data has the team {new[0]!r}, which the model has not seen")
    return design.reindex(columns=state_labels(model), fill_value=0.0).to_numpy()


def _of_array(model: Model, F: Array, data: Array, wanted: list[int]) -> Array:
    """Fill `F` from unlabelled `data`, which holds whole rows of it, or only the `wanted` columns."""
    rows = data if data.ndim == 3 else data.reshape(len(data), 1, -1)
    if rows.ndim != 3 or rows.shape[1] not in (1, model.m) or rows.shape[2] not in (model.p, len(wanted)):
        fewer = f", or the {len(wanted)} that change" * (0 < len(wanted) < model.p)
        raise InputError(f"data must have F's {model.p} columns{fewer}; it has shape {data.shape}")
    if data.ndim < 3 and np.ptp(model.F[:, :, wanted], axis=1).any():
        raise InputError(f"each outcome has its own covariates, so data must have shape {F.shape}")
    F[:, :, slice(None) if rows.shape[2] == model.p else wanted] = rows
    return F


def future_design(model: Model, group: int, steps: int, data: Any) -> Array:
    """Return the (steps, m, p) rows of F that follow the `group` of this number.

    `data` is None, an array or a DataFrame, with `steps` rows. A column that has never changed keeps its
    value unless `data` gives another. A lag of the outcome is 0 wherever it is not yet known.
    """
    memory, F, names = memory_of(model), np.repeat(model.F[-1:], steps, axis=0), state_labels(model)
    is_table = isinstance(data, pd.DataFrame)
    if memory.games and not (isinstance(data, np.ndarray) or (is_table and set(names) <= set(data.columns))):
        return _of_games(model, data, memory.games)[:, None]
    if memory.covariates:
        if data is not None and not is_table:
            headings = list(dict.fromkeys(own.column for own in memory.covariates if own.line is None))
            if data.size != steps * len(headings):
                raise InputError(f"data must be a table, with the columns {listed(headings) or 'of dates'}")
            data, is_table = pd.DataFrame(data.reshape(steps, -1), columns=headings), True
        for own in memory.covariates:
            F[:, :, own.state] = _remembered(own, group, steps, data, memory)[:, None]
    others = [j for j in range(model.p) if j not in {own.state for own in memory.covariates}]
    changing = wanted = [j for j in others if np.ptp(model.F[:, :, j], axis=0).any()]
    if memory.covariates and not changing:
        return F
    if isinstance(model, ComposedModel):
        blocks = [model.blocks[part.name] for part in model.parts if isinstance(part, Regression)]
        wanted = [j for block in blocks for j in range(model.p)[block]]
    if (
        is_table
        and data.shape[1]
        and (is_count(data.columns) or state_order(model, None) is None)
        and changing
    ):
        data, is_table = as_floats(data, "data"), False
    if data is not None and not is_table:
        return _of_array(model, F, data, wanted)
    units = standardisation_of(model)
    for j in others:
        name = names[j]
        if is_table and (column := column_named(data, name)) is not None:
            values = as_floats(column, f"the column {name!r} of data")[:, None]
            F[:, :, j] = values if units is None else (values - units.centre[j]) / units.scale[j]
        elif j in changing:
            raise InputError(
                f"data must give the future values of F's column {name!r}, which changes in time"
            )
    return F
