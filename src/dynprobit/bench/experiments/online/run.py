"""One filter over the days after the batch."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import special

from dynprobit.bench.running.methods import Chunk
from dynprobit.bench.running.problem import Problem
from dynprobit.bench.running.replicates import Scores, run_chunk
from dynprobit.ep.fit import EP
from dynprobit.errors import IntractableError
from dynprobit.filters import online
from dynprobit.filters.iid import last_law
from dynprobit.filters.run import forecast_from, propagate
from dynprobit.model.model import periods, restrict
from dynprobit.numerics.arrays import Array

QUARTILES = (0.25, 0.5, 0.75)


def _last_smoothed_state(batch: Problem, draws: int, rng: np.random.Generator) -> Array:
    """(p, draws) exact draws, or EP's where the batch is too long for them."""
    try:
        return last_law(batch.model, batch.y, draws).rvs(draws, rng).T
    except IntractableError:
        return EP(batch.model, batch.y).posterior().marginals(batch.model.p).sample(-1, draws, rng)


def _states(chunk: Chunk, batch: int, problem: Problem, rng: np.random.Generator) -> Iterator[Array]:
    """Draws of the state on the batch's last day, and on each day after it."""
    entry, name, draws = chunk.method, chunk.method.name, chunk.draws
    if name not in online.METHODS:
        # This filter cannot start from draws, so it runs through the batch as well.
        steps = entry.load()(problem.model, problem.y, draws=draws, rng=rng)
        if getattr(steps, "moments", None) and problem.model.p > 1:
            raise IntractableError("it gives moments, and a forecast needs the joint law of the states")
        yield from (step.draw() for step in islice(steps, batch - 1, None))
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


def _replicate(chunk: Chunk, batch: int, problem: Problem, rng: np.random.Generator) -> Scores:
    states, forecasts, quartiles = _states(chunk, batch, problem, rng), [], []
    previous = next(states)
    for period, current in zip(islice(periods(problem.model, problem.y), batch, None), states, strict=True):
        forecasts.append(forecast_from(previous, period))
        row = period.F[0] / np.linalg.norm(period.V_root[0])
        quartiles.append(
            [np.quantile(row @ draws, QUARTILES) for draws in (propagate(previous, period, rng), current)]
        )
        previous = current
    return {"forecast": forecasts, "quartiles": special.ndtr(quartiles)}


def forecast_chunk(data: str, chunk: Chunk, batch: int, scores: str) -> None:
    problem = Problem.load(data)
    run_chunk(chunk, scores, lambda: None, lambda rng: _replicate(chunk, batch, problem, rng))
