"""What a filter function returns, and how that becomes a result.

A filter is `function(model, y, *, draws, rng, **options)`, with y of shape (n, m). It returns an iterable
of one `Step` for each time. A filter that knows its laws without drawing returns a `Solved`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dynprobit.model import Model, Period, periods
from dynprobit.numerics import normal, streams
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.linear import combine
from dynprobit.numerics.sketch import Sketch
from dynprobit.posterior import FilterSummary


class Step(NamedTuple):
    """One time of a filter. Its parts are computed on request, so times that nobody looks at cost less."""

    draw: Callable[[], Array]  # (p, draws) equally weighted draws of θ_t given y up to t
    log_likelihood: Callable[[], float]  # of y up to t
    predicted: Array | None = None  # draws of θ_t given y before t, if the filter has them anyway


class Solved(ABC):
    @abstractmethod
    def __iter__(self) -> Iterator[Step]: ...

    @abstractmethod
    def summary(self, keep_draws: bool) -> FilterSummary: ...


def prior_draws(model: Model, size: int, rng: np.random.Generator) -> Array:
    return model.compact.a0[:, None] + model.compact.P0_root @ streams.normals(rng, model.p, size)


def propagate(states: Array, period: Period, rng: np.random.Generator) -> Array:
    """Equation (2), which turns filtering draws into predictive ones (section 4.1)."""
    return combine(period.G, states, period.W_root, streams.normals(rng, *states.shape))


def forecast_from(states: Array, period: Period) -> Array:
    """P(y_t = 1) for each outcome, from draws of θ_{t−1}; both noises are integrated out."""
    sd = np.linalg.norm(np.hstack([period.F @ period.W_root, period.V_root]), axis=1)
    return normal.cdfs((period.F @ period.G / sd[:, None]) @ states).mean(axis=1)


def summarise(
    run: Iterable[Step], model: Model, y: Array, draws: int, rng: np.random.Generator, keep_draws: bool
) -> FilterSummary:
    n, p = model.n, model.p
    check_memory(2 * n * draws * p * keep_draws, "draws, or set keep_draws=False")
    if isinstance(run, Solved):
        return run.summary(keep_draws)
    filtered, predicted, forecast = Sketch(n, p), Sketch(n, p), np.empty(y.shape)
    kept = np.empty((2, n, draws, p)) if keep_draws else None
    states = prior_draws(model, draws, rng)
    for t, (step, period) in enumerate(zip(run, periods(model, y), strict=True)):
        forecast[t] = forecast_from(states, period)
        ahead = propagate(states, period, rng) if step.predicted is None else step.predicted
        states = step.draw()
        filtered.record(t, states)
        predicted.record(t, ahead)
        if kept is not None:
            kept[0, t], kept[1, t] = states.T, ahead.T
    return FilterSummary(
        filtered, predicted, forecast, step.log_likelihood(), *(() if kept is None else kept)
    )
