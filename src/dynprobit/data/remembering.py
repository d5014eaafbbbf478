"""Making a model's memory of its table, and attaching it to a model."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dynprobit.data.reader.timeline import Timeline
from dynprobit.model.memory import Covariate, TableMemory
from dynprobit.model.model import Model, mark_memory, state_labels, stored_memory
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array


class Source(NamedTuple):
    """Where a covariate comes from. The fields are those of `Covariate`."""

    column: str
    lag: int
    values: Array  # unlagged, for all the table's rows in order
    outcome: int | None = None
    level: str | None = None
    levels: tuple[str, ...] = ()


def _line(values: Array, y: Array) -> tuple[float, float] | None:
    """Return (a, b) if `values` are a + b `y` wherever both are known, and otherwise None."""
    both = ~np.isnan(values + y)
    values, y = values[both], y[both]
    if np.array_equal(values, y):
        return 0.0, 1.0
    if np.ptp(y) == 0:
        return None
    low, high = y.argmin(), y.argmax()
    slope = (values[high] - values[low]) / (y[high] - y[low])
    offset = values[low] - slope * y[low]
    return (float(offset), float(slope)) if np.allclose(values, offset + slope * y) else None


def remembered_covariates(
    sources: Mapping[str, Source],
    states: list[str],
    basis: Array | None,
    line: Timeline,
    kept: Array,
    y: Array,
) -> tuple[Covariate, ...]:
    """Describe those of the `states` that have `sources`.

    `basis` is that of a `Series`, `kept` marks the rows of `line` that the model has, and `y` holds the
    outcomes of all the rows of `line`.
    """
    rows = np.flatnonzero(kept)
    ends = rows[np.append(np.diff(line.groups[rows]) != 0, True), None]
    found = []
    for j, name in enumerate(states):
        if (own := sources.get(name)) is None:
            continue
        scale = 1.0 if basis is None else float(1 / basis[j, j])
        centre = 0.0 if basis is None or j == 0 else float(-basis[0, j] * scale)
        last = ends + np.arange(1 - own.lag, 1)
        recent = np.where((last >= 0) & (line.groups[last] == line.groups[ends]), own.values[last], np.nan)
        rule = None if own.outcome is None else _line(own.values, y[:, own.outcome])
        described = own.column, own.lag, own.level, own.levels
        found.append(Covariate(j, name, *described, centre, scale, recent, own.outcome, rule))
    return tuple(found)


def remember(model: Model, memory: TableMemory) -> Model:
    """Attach the `memory` of a `Series` to a `model` just built on its rows, and return that model.

    The model may be composed, with the columns of the series' F in a `Regression`. They are found by name.
    """
    names = state_labels(model)
    placed = tuple(
        own._replace(state=names.index(own.name)) if own.name in names else own for own in memory.covariates
    )
    for holder in (model, per_unit(model)[0]):
        mark_memory(holder, memory._replace(covariates=placed))
    return model


def memory_of(model: Model) -> TableMemory:
    """Return what the `model` remembers of its table, which may be nothing."""
    memory = stored_memory(per_unit(model)[0]) or TableMemory()
    if isinstance(model, TimedModel) and model.basis is not None:  # which takes F back to the table's units
        return memory._replace(
            covariates=tuple(own._replace(centre=0.0, scale=1.0) for own in memory.covariates)
        )
    return memory
