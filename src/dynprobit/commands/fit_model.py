"""The model that the options of `dynprobit fit` describe."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.commands.fit_kind import Observation, observation_of
from dynprobit.data.calendar import Calendar
from dynprobit.data.composing import compose
from dynprobit.data.modelling import row_index
from dynprobit.data.remembering import remember
from dynprobit.data.series import Series
from dynprobit.errors import InputError
from dynprobit.model.components import AR, Component, Level, Regression, Seasonal, Trend
from dynprobit.model.composed import ComposedModel
from dynprobit.model.free import Free
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Measured
from dynprobit.model.timed import TimedModel


def _each(options: Namespace, name: str, states: list[str]) -> Any:
    """Return the option `name` as one number for each of the `states`, or None if it was not given."""
    values = getattr(options, name)
    if values and len(values) not in (1, len(states)):
        raise InputError(f"--{name} takes one number, or one each for {', '.join(states)}")
    return values and values * (len(states) // len(values))


def _rescaled(part: Component, scale: float) -> Component:
    """Return the `part` with its default variances, or their starts, in the outcome's units."""
    numbers = {
        name: np.array(
            [Free(own.start * scale) if isinstance(own, Free) else own * scale for own in entries], object
        )
        for name, entries in part.numbers.items()
        if name in ("W", "P0")
    }
    return part if scale == 1 else part.changed(**numbers)


def _defaults(X: pd.DataFrame, observed: Observation) -> tuple[Any, list[float]]:
    """Return W, or None to leave it to `fit`, and P0. For an amount they follow the units of y and `X`."""
    squares = (X**2).mean().replace(0, 1) if isinstance(observed.kind, Measured) else np.ones(X.shape[1])
    steps = [Free(0.001 * observed.spread / own) for own in squares]
    return None if observed.kind == Binary() else steps, [3.0 * observed.size / own for own in squares]


def _parts(X: pd.DataFrame, W: Any, P0: list[float], spread: float, options: Namespace) -> list[Component]:
    """Return the parts. `X`, `W` and `P0` cover any intercept and then the covariates; None frees W."""
    first, parts = int(not options.no_intercept), list[Component]()
    if options.trend:
        usual = _rescaled(Trend(), spread).numbers
        level = W[0] if W else usual["W"][0]
        parts += [Trend([level, usual["W"][1]], P0=[P0[0], usual["P0"][1]])]
    elif first:
        parts += [Level(W and W[0], P0=P0[0], name="intercept")]
    if X.shape[1] > first:
        parts += [Regression(X.iloc[:, first:], W and W[first:], P0=P0[first:])]
    seasons = [Seasonal(period, harmonics, name=f"season {period:g}") for period, harmonics in options.season]
    return parts + [_rescaled(part, spread) for part in [*seasons, *[AR()] * options.ar]]


def build_model(series: Series, options: Namespace) -> Model:
    """Build the model of `series`, with its states in the table's own units even if F is standardised."""
    W, P0, a0 = (_each(options, name, series.states) for name in ("W", "P0", "a0"))
    X = pd.DataFrame(series.F[:, 0], row_index(series), series.states)
    observed = observation_of(series, options)
    usual_W, usual_P0 = _defaults(X, observed)
    W, P0, noise = W or usual_W, P0 or usual_P0, {"V": observed.V, "outcome": observed.kind}
    if not (options.season or options.trend or options.ar):
        plain = remember(Model(X, W or 0.0, P0, a0, **noise), series.memory)
        if series.elapsed is None and series.basis is None:
            return plain
        calendar = Calendar(X.index.get_level_values(-1), options.per) if options.per else None
        elapsed = np.ones(plain.n) if series.elapsed is None else series.elapsed
        return TimedModel(plain, elapsed, series.basis, calendar)
    whole: Any = compose(X.index, *_parts(X, W, P0, observed.spread, options), per=options.per, **noise)
    own = np.delete(np.arange(X.shape[1] + options.trend), [1] * options.trend)  # a slope is state 1
    means, basis = np.zeros(whole.p), None if series.basis is None else np.eye(whole.p)
    means[own] = a0
    if basis is not None:
        basis[np.ix_(own, own)] = series.basis
    frame = remember(whole.unit.replace(a0=means), series.memory)
    return ComposedModel(whole.parts, frame, whole.elapsed, basis, whole.calendar)
