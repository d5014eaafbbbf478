"""The model that the options of `dynprobit fit` describe."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.data.calendar import Calendar
from dynprobit.data.composing import compose
from dynprobit.data.modelling import row_index
from dynprobit.data.remembering import remember
from dynprobit.data.series import Series
from dynprobit.errors import InputError
from dynprobit.model.components import AR, Component, Level, Regression, Seasonal, Trend
from dynprobit.model.composed import ComposedModel
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel


def _each(options: Namespace, name: str, states: list[str]) -> Any:
    """Return the option `name` as one number for each of the `states`, or None if it was not given."""
    values = getattr(options, name)
    if values and len(values) not in (1, len(states)):
        raise InputError(f"--{name} takes one number, or one each for {', '.join(states)}")
    return values and values * (len(states) // len(values))


def _parts(X: pd.DataFrame, W: Any, P0: list[float], options: Namespace) -> list[Component]:
    """Return the parts. `X`, `W` and `P0` cover any intercept and then the covariates; None frees W."""
    first, parts = int(not options.no_intercept), list[Component]()
    if options.trend:
        usual = Trend().numbers
        level = W[0] if W else usual["W"][0]
        parts += [Trend([level, usual["W"][1]], P0=[P0[0], usual["P0"][1]])]
    elif first:
        parts += [Level(W and W[0], P0=P0[0], name="intercept")]
    if X.shape[1] > first:
        parts += [Regression(X.iloc[:, first:], W and W[first:], P0=P0[first:])]
    parts += [Seasonal(period, harmonics, name=f"season {period:g}") for period, harmonics in options.season]
    return parts + [AR()] * options.ar


def build_model(series: Series, options: Namespace) -> Model:
    """Build the model of `series`, with its states in the table's own units even if F is standardised."""
    W, P0, a0 = (_each(options, name, series.states) for name in ("W", "P0", "a0"))
    X = pd.DataFrame(series.F[:, 0], row_index(series), series.states)
    if not (options.season or options.trend or options.ar):
        plain = remember(Model(X, W or 0.0, P0, a0), series.memory)
        if series.elapsed is None and series.basis is None:
            return plain
        calendar = Calendar(X.index.get_level_values(-1), options.per) if options.per else None
        elapsed = np.ones(plain.n) if series.elapsed is None else series.elapsed
        return TimedModel(plain, elapsed, series.basis, calendar)
    whole: Any = compose(X.index, *_parts(X, W, P0, options), per=options.per)
    own = np.delete(np.arange(X.shape[1] + options.trend), [1] * options.trend)  # a slope is state 1
    means, basis = np.zeros(whole.p), None if series.basis is None else np.eye(whole.p)
    means[own] = a0
    if basis is not None:
        basis[np.ix_(own, own)] = series.basis
    frame = remember(whole.unit.replace(a0=means), series.memory)
    return ComposedModel(whole.parts, frame, whole.elapsed, basis, whole.calendar)
