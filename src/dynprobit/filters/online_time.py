"""Where an online filter stands among its model's times, and how the state moves to the next one.

A filter may start from an earlier result, run past the model's last row, or be given dates. The rules that
users see are in the docstring of `OnlineFilter`.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.labels import Index, is_count, order_of
from dynprobit.model.model import Labels, Model, row_times, state_order
from dynprobit.model.timed import TimedModel, calendar_of
from dynprobit.numerics.arrays import Array

_ROUNDING = 1e-9  # of a sum of gaps, relative to it


class Place(NamedTuple):
    """The time that the state has reached."""

    row: int = 0  # the model's next row, which may lie past its end
    moment: Any = None  # the last date known, for a model with `per`
    since: float = 0.0  # the time that undated steps have taken since then
    pace: float = 1.0  # the last gap between dates, which stands in if the model has no gap of its own


def _has_labels(times: Index) -> bool:
    return times is not None and not is_count(times)


def _moments(model: Model, times: Index) -> Array | None:
    """The dates of the model's rows, or None if it has none."""
    if calendar := calendar_of(model):
        return calendar.moments
    if type(times).__name__ != "DatetimeIndex":
        return None
    return (times if times.tz is None else times.tz_convert(None)).to_numpy()


def _varies_alike(first: Model, second: Model) -> bool:
    """Whether the matrices that change with time are the same in both."""
    if isinstance(first, TimedModel) and isinstance(second, TimedModel):
        return np.array_equal(first.elapsed, second.elapsed)
    own, other = (
        [model.compact.V, *(stack.packed for stack in model.compact.dynamics)] for model in (first, second)
    )
    return all(len(a) == len(b) == 1 or np.array_equal(a, b) for a, b in zip(own, other, strict=True))


def _rows_behind(model: Model, past: Model, labels: Labels) -> int:
    """How many of the model's first rows a result of `past` has covered: all of its own, or none.

    Without labels on the times, only a model of the same length can be told from one of the times to come.
    """
    if past.n > model.n or (past.m, past.p) != (model.m, model.p):
        return 0
    times, states = row_times(model), state_order(model, None)
    if _has_labels(times) and _has_labels(labels.times):
        same_times = times[: past.n].equals(labels.times)
    else:
        same_times = past.n == model.n and _varies_alike(model, past)
    if not same_times:
        return 0
    designs = past.F[:, :, order_of(labels.state_names, states, "start")]
    return past.n * np.array_equal(designs, model.F[: past.n])


def _group(times: Index, row: int) -> Any:
    return times[row][0] if times is not None and times.nlevels > 1 else None


def starting_place(model: Model, labels: Labels | None) -> Place:
    """Return where a filter of `model` begins, given the `labels` of the result that it starts from, if any.

    It warns, and begins at the first row, if that result ends in another group or after the model begins.
    """
    if labels is None or (past := labels.model) is None:
        return Place()
    own, earlier = _moments(model, row_times(model)), _moments(past, labels.times)
    if row := _rows_behind(model, past, labels):
        return Place(row, None if own is None else own[row - 1])
    groups = _group(labels.times, -1), _group(row_times(model), 0)
    if None not in groups and groups[0] != groups[1]:
        fault = f"start ends in group {groups[0]!r}, but the model begins with {groups[1]!r}"
    elif own is None or earlier is None:
        return Place()
    elif own[0] < earlier[-1]:
        first, last = np.datetime_as_string([own[0], earlier[-1]], "auto")
        fault = f"start ends at {last}, but the model begins earlier, at {first}"
    else:
        return Place(0, earlier[-1])
    warnings.warn(f"{fault}; its last state is taken as the one before the model's first row", stacklevel=3)
    return Place()


def _span(model: TimedModel, place: Place, moment: Any) -> float:
    """The time from `place` to the date `moment`, in the model's units."""
    span = model.calendar.gaps(np.array([place.moment, moment]))[0] - place.since
    if span < -_ROUNDING * place.since:
        wanted, last = np.datetime_as_string([moment, place.moment], "auto")
        undated = ", and then took steps without a date" * (place.since > 0)
        raise InputError(
            f"dates must be in order; {wanted} is too early, as the filter reached {last}{undated}"
        )
    return max(float(span), 0.0)


def advance(model: Model, place: Place, moment: Any) -> tuple[Array, Array, Place]:
    """Return the transition of one step, and the place that it reaches.

    Parameters
    ----------
    model
        The filter's model.
    place
        Where the step begins.
    moment
        The date at which it ends, or None for the model's next time.

    Returns
    -------
    G, W_root : (p, p) arrays
        The step's G, and a root of its W.
    reached : Place
        Where it ends.

    Raises
    ------
    InputError
        If `moment` is earlier than `place`.
    """
    row, (G, _, W_root) = place.row, model.compact.dynamics
    if isinstance(model, TimedModel):
        if moment is None and row >= model.n:
            span = place.pace if model.usual_gap is None else model.usual_gap
            return *model.transition(span), place._replace(row=row + 1, since=place.since + span)
        if moment is None and model.calendar:
            moment = model.calendar.moments[row]
        restarts = 0 < row < model.n and np.isinf(model.elapsed[row])
        if moment is not None and place.moment is not None and not restarts:
            span = _span(model, place, moment)
            return *model.transition(span), Place(row + 1, moment, pace=span)
    return G.at(row), W_root.at(row), Place(row + 1, moment)
