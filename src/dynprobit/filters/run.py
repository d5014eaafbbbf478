"""What a filter function takes and returns, and how that becomes a result.

A filter is `function(model, y, *, draws, rng, **options)`. `y` holds the (n, m) outcomes, already checked,
with NaN for missing. `draws` is the number of particles, or of draws at each time, and `rng` is the only
source of randomness.

It returns a run, which is an iterable of one `Step` for each time. A filter that knows its laws without
drawing returns a `Solved` run. `summarise` turns either kind into the numbers of a result.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import ConvergenceWarning
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.model.model import Model, Period, is_binary, periods
from dynprobit.numerics.algebra.linear import combine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.sketch import Sketch
from dynprobit.posterior.computed import FilterSummary
from dynprobit.posterior.outlook import BINS, Outlook

# From this many states on, joint draws that are only summarised would cost more than the filter. Each state
# is drawn from its marginal, which makes `lookahead` 1.7 times as fast with 30 states and 10,000 particles.
_MANY_STATES = 8
_SKETCH_FLOATS = 14  # about the room that one marginal's summary takes


class Step(NamedTuple):
    """One time of a filter. Its parts are computed on request, so times that nobody looks at cost less."""

    draw: Callable[[], Array]  # (p, draws) equally weighted draws of θ_t given y up to t
    log_likelihood: Callable[[], float]  # of y up to t
    predicted: Array | None = None  # draws of θ_t given y before t, if the filter has them anyway
    cloud: Callable[[], Cloud] | None = None  # the law that `draw` draws from, if the filter has it
    law: Callable[[], Weighted] | None = None  # the best law that it holds, which scores use; else its draws


class Solved(ABC):
    """The run of a filter that has its laws in closed form or on a grid, and so summarises itself."""

    @abstractmethod
    def __iter__(self) -> Iterator[Step]: ...

    @abstractmethod
    def summary(self, keep_draws: bool) -> FilterSummary:
        """Return the marginals, forecasts and log-likelihood, with draws too if `keep_draws`."""


def prior_draws(model: Model, size: int, rng: np.random.Generator) -> Array:
    """Return (p, size) draws of θ_0 from the prior of `model`."""
    return model.compact.a0[:, None] + model.compact.P0_root @ streams.normals(rng, model.p, size)


def propagate(states: Array, period: Period, rng: np.random.Generator) -> Array:
    """Move (p, count) `states` by the state equation of `period`, from filtering draws to predictive ones."""
    return combine(period.G, states, period.W_root, streams.normals(rng, *states.shape))


def forecast_from(states: Array, period: Period) -> Array:
    """Return the (m,) probabilities that the outcomes of `period` are 1, from (p, count) `states`.

    The states are draws for the time before. The noise of the state and of the outcome is integrated out.
    """
    return Cloud(states).forecast(period)


def _times_that_move(model: Model) -> Array:
    """Mark the times at which the state moves.

    Where it stands still, as between games of one date, the prediction is the last filtering law.
    """
    G, _, W_root = model.compact.dynamics
    return (np.arange(model.n) == 0) | ~(G.equals(1) & W_root.equals(0))


def _prediction(before: Cloud, step: Step, period: Period, rng: np.random.Generator) -> Cloud:
    if step.predicted is not None:
        return Cloud(step.predicted)
    return Cloud(propagate(before.centres, period, rng)) if before.root is None else before.moved(period)


class _Predictions:
    """The predictive marginals: `own` at the times when the state `moves`, else the last filtered ones."""

    def __init__(self, own: Sketch, filtered: Sketch, moves: Array) -> None:
        self._own, self._filtered, self._moves = own, filtered, moves
        self.mean, self.sd = self._merge(own.mean, filtered.mean), self._merge(own.sd, filtered.sd)

    def _merge(self, own: Array, filtered: Array) -> Array:
        merged = np.roll(filtered, 1, axis=0)
        merged[self._moves] = own
        return merged

    def quantile(self, q: float) -> Array:
        return self._merge(self._own.quantile(q), self._filtered.quantile(q))


def summarise(
    run: Iterable[Step], model: Model, y: Array, draws: int, rng: np.random.Generator, keep_draws: bool
) -> FilterSummary:
    """Consume a filter's run, and keep what a result needs of each time.

    Parameters
    ----------
    run
        What the filter function returned.
    model, y, draws, rng
        What the filter function was given.
    keep_draws
        Whether to keep the filtering and predictive draws, each (n, draws, p), as well as their summaries.

    Returns
    -------
    FilterSummary
        The filtering and predictive marginals, the (n, m) forecasts and the log-likelihood.

    Raises
    ------
    IntractableError
        If the summaries or the draws would not fit in memory.
    """
    n, p = model.n, model.p
    check_memory(2 * n * draws * p * keep_draws, "draws, or set keep_draws=False")
    if isinstance(run, Solved):
        return run.summary(keep_draws)
    moves = _times_that_move(model)
    places = np.cumsum(moves) - 1
    check_memory(_SKETCH_FLOATS * (n + places[-1] + 1) * p, "the number of times or of states")
    filtered, predicted, forecast = Sketch(n, p, draws), Sketch(places[-1] + 1, p, draws), np.empty(y.shape)
    outlooks: list[Outlook] | None = None if is_binary(model) else []
    check_memory(6 * BINS * y.size * (outlooks is not None), "the number of times, or use method='ep'")
    kept = np.empty((2, n, draws, p)) if keep_draws else None
    cloud, marginal = Cloud(prior_draws(model, draws, rng)), p >= _MANY_STATES and not keep_draws
    for t, (step, period) in enumerate(zip(run, periods(model, y), strict=True)):
        if outlooks is not None:
            outlooks.append(cloud.outlook(period))
        forecast[t] = cloud.forecast(period) if outlooks is None else outlooks[t].mean(model.outcomes)
        ahead = cloud
        if moves[t]:
            ahead = _prediction(cloud, step, period, rng)
            ahead.record(predicted, places[t], rng)
        cloud = step.cloud() if marginal and step.cloud else Cloud(step.draw())
        cloud.record(filtered, t, rng)
        if kept is not None:
            kept[0, t], kept[1, t] = cloud.centres.T, ahead.centres.T
    return FilterSummary(
        filtered,
        _Predictions(predicted, filtered, moves),
        forecast,
        step.log_likelihood(),
        None if kept is None else kept[0],
        None if kept is None else kept[1],
        None if outlooks is None else Outlook.stacked(outlooks),
    )


class Rerun(NamedTuple):
    """A call of a particle filter, which can be repeated exactly.

    A result keeps only summaries, since the particles of all times may not fit in memory. This brings them
    back, one time after another, when the result is scored.
    """

    function: Callable[..., Iterable[Step]]  # with its options
    model: Model
    y: Array
    draws: int
    keep_draws: bool
    generator: type[np.random.BitGenerator]
    state: Any  # of that generator, before the call

    def visit(self, observe: Callable[[int, Step], None]) -> None:
        """Repeat the call, and hand each time's index and step to `observe`."""
        rng = np.random.Generator(self.generator())
        rng.bit_generator.state = self.state
        # Called before `summarise`, as it was then, since some filters draw at once.
        run = self.function(self.model, self.y, draws=self.draws, rng=rng)

        def steps() -> Iterator[Step]:
            for t, step in enumerate(run):
                step = step._replace(draw=cache(step.draw))
                yield step  # first to `summarise`, so that it takes the random numbers that it took before
                observe(t, step)

        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # they were given then
            summarise(steps(), self.model, self.y, self.draws, rng, self.keep_draws)
