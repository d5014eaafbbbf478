"""One filter over the days after the batch."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import special

from dynprobit.bench.engine.play import Setting, filter_draws
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import Scores
from dynprobit.ep.fit import EP
from dynprobit.errors import IntractableError
from dynprobit.filters import online
from dynprobit.filters.iid import last_law
from dynprobit.filters.run import forecast_from, propagate
from dynprobit.model.model import periods, restrict
from dynprobit.numerics.arrays import Array

QUARTILES = (0.25, 0.5, 0.75)


def _last_smoothed_state(batch: StoredProblem, draws: int, rng: np.random.Generator) -> Array:
    """(p, draws) exact draws, or EP's where the batch is too long for them."""
    try:
        return last_law(batch.model, batch.y, draws).rvs(draws, rng).T
    except IntractableError:
        return EP(batch.model, batch.y).posterior().marginals(batch.model.p).sample(-1, draws, rng)


def _states(setting: Setting, batch: int, rng: np.random.Generator) -> Iterator[Array]:
    """Draws of the state on the batch's last day, and on each day after it."""
    entry, problem, draws = setting[:3]
    if (name := entry.name) not in online.METHODS:
        # This filter cannot start from draws, so it runs through the batch as well.
        yield from islice(filter_draws(setting, rng, joint=True), batch - 1, None)
        return
    start, rest = (
        _last_smoothed_state(problem.head(batch), draws, rng),
        restrict(problem.model, slice(batch, None)),
    )
    running = online.OnlineFilter(
        rest, name, draws=draws, seed=rng, start=start.T, check_collapse=False, **entry.options
    )
    yield start
    yield from (running.update(outcome).draws.T for outcome in problem.y[batch:])


def forecast_days(setting: Setting, rng: np.random.Generator, is_example: bool = False) -> Scores:
    """Forecast each day after the batch, and keep the quartiles of P(y = 1) before and after its outcome.

    The arguments are those of `engine.play.play`.
    """
    problem, batch = setting.problem, setting.further["batch"]
    states, forecasts, quartiles = _states(setting, batch, rng), [], []
    previous = next(states)
    for period, current in zip(islice(periods(problem.model, problem.y), batch, None), states, strict=True):
        forecasts.append(forecast_from(previous, period))
        row = period.F[0] / np.linalg.norm(period.V_root[0])
        quartiles.append(
            [np.quantile(row @ draws, QUARTILES) for draws in (propagate(previous, period, rng), current)]
        )
        previous = current
    error = np.abs(np.array(forecasts) - setting.further.get("exact filter", np.nan)).mean()
    return {"forecast": forecasts, "quartiles": special.ndtr(quartiles), "scores": {"forecast_error": error}}
