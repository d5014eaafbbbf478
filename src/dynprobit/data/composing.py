"""`compose`: a model from its components, on an index of times."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.reader.timeline import DAYS
from dynprobit.errors import InputError
from dynprobit.model.components import AR, Component, Grain, Regression
from dynprobit.model.composed import ComposedModel
from dynprobit.model.free import substituted
from dynprobit.model.labels import agree, first_names
from dynprobit.model.model import Model, mark_labels
from dynprobit.numerics.arrays import Array, as_choice, as_count, as_floats
from dynprobit.numerics.limits import check_memory


def _index(times: Any) -> pd.Index:
    if isinstance(times, Real):
        return pd.RangeIndex(as_count(times, "times"))
    if isinstance(times, str | Component | pd.DataFrame) or np.ndim(times) != 1 or len(times) == 0:
        raise InputError("times must come first, and be an index, such as y.index, or a length")
    return times if isinstance(times, pd.Index) else pd.Index(times)


def _timing(index: pd.Index, per: str | None) -> tuple[Array, Calendar | None]:
    """Return the time since the row before, which is infinite where a group begins, and the calendar."""
    is_grouped = index.nlevels == 2 and index.names[0] == "group"
    begins = np.diff(index.codes[0], prepend=-2) != 0 if is_grouped else np.arange(len(index)) == 0
    if per is None:
        return np.where(begins, np.inf, 1.0), None
    dates = index.get_level_values(-1)
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    if not isinstance(dates, pd.DatetimeIndex) or dates.hasnans:
        raise InputError("with per, times must be dates with none missing, as pd.to_datetime gives them")
    calendar = Calendar(dates, as_choice(per, "per", DAYS))
    elapsed = np.where(begins, np.inf, np.append(0.0, calendar.gaps(calendar.moments)))
    if (elapsed < 0).any():
        raise InputError(f"times must be in order, but row {np.argmax(elapsed < 0)} is before the one above")
    return elapsed, calendar


def placed_parts(parts: Sequence[Component], elapsed: Array) -> list[Component]:
    """Fit the `parts` to rows that are `elapsed` apart. Those of one name are told apart by a number."""
    gaps = elapsed[np.isfinite(elapsed) & (elapsed > 0)]
    grain = Grain(
        bool(np.all(np.abs(gaps - gaps.round()) < 1e-9)), bool(gaps.size and np.median(gaps) < 1 - 1e-9)
    )
    names = [part.name for part in parts]
    return [
        part.placed(part.name + f" {names[: j + 1].count(part.name)}" * (part.name in names[:j]), grain)
        for j, part in enumerate(parts)
    ]


def _check(parts: Sequence[Any], index: pd.Index, per: str | None) -> None:
    if not parts:
        raise InputError("compose needs at least one part, such as dynprobit.Level()")
    for part in parts:
        if not isinstance(part, Component):
            raise InputError(f"each part must be a component, such as dynprobit.Level(), not {part!r}")
        if isinstance(part, Regression) and len(part.X) != len(index):
            raise InputError(f"X has {len(part.X):,} rows, but there are {len(index):,} times")
        if isinstance(part, Regression) and not agree(part.times, index):
            raise InputError("X and times have different indexes; align them first")
        if isinstance(part, AR) and per and substituted(part.numbers["phi"]).item() < 0:
            raise InputError("with per, phi cannot be negative, since it needs fractional powers")


def compose(
    times: Any, *parts: Component, per: str | None = None, V: Any = 1.0, outcome: Any = None
) -> Model:
    """Build a model whose linear predictor is a sum of parts, such as a level, a season and a regression.

    Parameters
    ----------
    times : index or int
        The labels of the rows, such as `y.index`, or their number. With the index that `from_table` gives for
        `by`, the state starts afresh in each group.
    *parts
        Any of `Level`, `Trend`, `Seasonal`, `AR` and `Regression`. A parameter that a part was not given is
        free, for `fit` to estimate.
    per : {"day", "week", "month", "year"}, optional
        The unit of time for periods, variances and `phi`, so that gaps between dates count. The times must
        then be dates, in order. Without it each row is one step.
    V : float or Free
        The variance of the latent noise. An (m,) or (m, m) array gives m outcomes that share the predictor.
    outcome : Binary, Ordinal, Censored or Continuous, or a list of m of them
        The kind of outcome, as in `Model`. The default is `Binary()`.

    Returns
    -------
    Model
        Its states are those of the parts, in order. A result's `components` gives each part's contribution.

    Raises
    ------
    InputError
        If a part does not fit the times, or two states would have one name.

    Notes
    -----
    `fit` moves only the free parameters. In `model.replace`, one number or a diagonal for `W` or `P0` sets
    those of the parts, though an `AR` keeps its stationary prior. A new `F`, or a `G` or `W` for each time,
    gives a model that has no parts. Any other `G`, `W` or `P0` is refused.

    Examples
    --------
    >>> import dynprobit as dp
    >>> y = dp.rain()["wet"]
    >>> model = dp.compose(y.index, dp.Level(), dp.Seasonal(365.25, W=0), dp.AR(), per="day")
    >>> model
    Model(n=3829, m=1, p=6)
    """
    index = _index(times)
    _check(parts, index, per)
    index = first_names(index, *(part.times for part in parts if isinstance(part, Regression)))
    elapsed, calendar = _timing(index, per)
    placed = placed_parts(parts, elapsed)
    states = pd.Index([state for part in placed for state in part.states()])
    if not states.is_unique:
        raise InputError(
            f"two states are named {states[states.duplicated()][0]!r}; rename a column or a part"
        )
    kinds = len(outcome) if isinstance(outcome, list | tuple) else 1
    outcomes = (*as_floats(substituted(V), "V").shape[-1:], max(kinds, 1))[0]
    is_uneven = bool(np.any(elapsed[1:] != 1))
    check_memory(
        len(index) * len(states) * (outcomes + 4 * len(states) * is_uneven), "the times or the states"
    )
    F = np.hstack([part.design(len(index)) for part in placed])
    frame = Model(np.repeat(F[:, None], outcomes, axis=1), V=V, outcome=outcome)
    mark_labels(frame, None if isinstance(index, pd.RangeIndex) and index is not times else index, states)
    return ComposedModel(placed, frame, elapsed, calendar=calendar)
