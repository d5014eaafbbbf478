"""The forecasts of `dynprobit fit`, which count their steps from each group's last observed outcome.

`forecast` counts from a model's last row. So the table's rows after that outcome are cut off and given to it
as future data, and any steps beyond them are forecast from the whole table.
"""

from argparse import Namespace

import numpy as np
import pandas as pd

from dynprobit.commands.fit_kind import empty_classes
from dynprobit.data.calendar import Calendar
from dynprobit.data.remembering import memory_of, remember
from dynprobit.data.series import Series
from dynprobit.learning.forecasting import forecast
from dynprobit.model.composed import ComposedModel
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array


def _cut(model: Model, series: Series, y: pd.Series, kept: Array, origins: Array, per: str | None) -> Model:
    """Return `model` on the `kept` rows, which end at the `origins`. It reads `series.covariates` as data."""
    unit, memory = per_unit(model)[0], memory_of(model)
    short = unit.replace(F=unit.F[kept])
    if isinstance(model, TimedModel):
        calendar = Calendar(y.index.get_level_values(-1)[kept], per) if per else None
        timing = model.elapsed[kept], model.basis, calendar
        short = (
            ComposedModel(model.parts, short, *timing)
            if isinstance(model, ComposedModel)
            else TimedModel(short, *timing)
        )
    covariates = []
    for own in memory.covariates:
        following = np.minimum(origins[:, None] + 1 + np.arange(own.lag), model.n - 1)
        covariates.append(own._replace(level=None, recent=series.covariates[own.name].to_numpy()[following]))
    places = np.cumsum(kept) - 1
    set_aside = tuple((int(places[row]), j, value) for row, j, value in memory.set_aside if kept[row])
    return remember(short, memory._replace(covariates=tuple(covariates), set_aside=set_aside, missing=()))


def forecast_ahead(model: Model, series: Series, y: pd.Series, options: Namespace) -> pd.DataFrame:
    """Forecast up to `options.horizon` steps for each group, as far as the covariates are known.

    The columns are any `group`, then `step`, `time` (None if it is unknown), those of `forecast`, and
    `row`, the position in the table, which is −1 beyond its end.
    """
    groups, memory = np.array(series.groups or [""] * model.n, object), memory_of(model)
    ends = np.flatnonzero(np.append(groups[1:] != groups[:-1], True))
    needed = [own for own in memory.covariates if own.line is None]  # the others are simulated
    is_known = series.covariates[[own.name for own in needed]].notna().all(axis=1).to_numpy()
    kept, origins, plan = np.ones(model.n, bool), ends.copy(), []
    for number, (first, end) in enumerate(zip([0, *ends[:-1] + 1], ends, strict=True)):
        origin = origins[number] = first + np.flatnonzero(~np.isnan(series.y[first : end + 1])).max(initial=0)
        kept[origin + 1 : end + 1] = False
        reaches = [np.append(np.isnan(own.recent[number]), True).argmax() for own in needed]
        usable = np.append(is_known[origin + 1 : end + 1], np.ones(min([options.horizon, *reaches]), bool))
        rows = origin + 1 + np.flatnonzero(np.logical_and.accumulate(usable)[: options.horizon])
        plan += [(groups[end], row - origin, row if row <= end else -1) for row in rows]
    ahead = pd.DataFrame(plan, columns=["group", "step", "row"]).assign(
        time=None, mean=0.0, lower=0.0, upper=0.0
    )
    for is_inside, steps in ahead.groupby(ahead["row"] >= 0):
        own, past, data = model, y, pd.DataFrame(index=range(len(steps)))
        if is_inside:
            own, past = _cut(model, series, y, kept, origins, options.per), y[kept]
            data = series.covariates.iloc[steps["row"]].set_axis(y.index.get_level_values(-1)[steps["row"]])
        if memory.by:
            data[memory.by] = steps["group"].to_numpy()
        found = forecast(own, past, data=data, level=options.level, seed=options.seed)
        found = found.drop(columns=empty_classes(series, model.outcomes[0]))
        ahead.loc[steps.index, list(found)] = found.to_numpy()
        if is_inside:
            ahead.loc[steps.index, "time"] = series.times[steps["row"]].to_numpy(object)
        elif isinstance(dates := found.index.get_level_values(-1), pd.DatetimeIndex):
            ahead.loc[steps.index, "time"] = dates.astype(str).to_numpy(object)
    return ahead if series.groups else ahead.drop(columns="group")
