"""One smoother on ever longer series."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from dynprobit.bench.output.statistics import timing
from dynprobit.bench.running import seeds
from dynprobit.bench.running.isolation import ChildFailure, isolated
from dynprobit.bench.running.methods import Entry, Seeding
from dynprobit.bench.running.outside import Outside
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import START_UP_SECONDS, WARM_UP_TIMES
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.model.model import Model

# Simulated states revert to 0, or a million steps of a random walk would leave nothing but long runs.
_PERSISTENCE = 0.99


def lengthen(problem: StoredProblem, n: int, rng: np.random.Generator) -> StoredProblem:
    """Return `problem` cut or extended to `n` times.

    Past the real times, the covariates repeat and the outcomes are simulated with `rng`.
    """
    real = problem.model
    if n <= real.n:
        return problem.head(n)
    F = real.F[np.arange(n) % real.n]
    model = Model(F, real.W[-1], real.P0, real.a0, real.G[-1], real.V[-1], real.outcomes)
    y = model.replace(G=_PERSISTENCE * real.G[-1]).simulate(rng)[1].reshape(n, -1)
    y[: real.n] = problem.y
    return StoredProblem(model, y, [], problem.states)


def _measure(
    warm_up: Callable[[], Any], call: Callable[[], Any], is_command: bool
) -> Iterator[dict[str, Any]]:
    """The median time of a few, and the peak memory of one more run, since tracing slows it."""
    if not is_command:
        warm_up()
    yield {}
    timings: list[float] = []
    while len(timings) < 5 and sum(timings) < 0.2:
        started = time.perf_counter()
        result = call()
        is_outside = isinstance(result, Outside)
        timings.append(result.seconds if is_outside else time.perf_counter() - started)
        about = {"clock": result.clock, "iterations": 0} if is_outside else {"iterations": result.iterations}
        yield about | timing(np.array(timings))
    if is_command:  # tracing does not see another process
        return
    tracemalloc.start()
    call()
    yield {"peak_mb": tracemalloc.get_traced_memory()[1] / 1e6}


def _expected_seconds(done: list[dict[str, Any]], n: int) -> float:
    """At least linear growth, or else the growth of the last two lengths."""
    if not done:
        return 0.0
    before, last = done[max(len(done) - 2, 0)], done[-1]
    power = (
        math.log(last["seconds"] / before["seconds"], last["days"] / before["days"]) if len(done) > 1 else 1
    )
    return last["seconds"] * (n / last["days"]) ** max(power, 1)


def measure_lengths(
    problem: StoredProblem, seeding: Seeding, method: Entry, draws: int, days: list[int], max_seconds: float
) -> store.Record:
    """Measure a smoother's time and memory on series of growing length.

    Parameters
    ----------
    problem
        The model and its series.
    seeding
        The seed and the experiment's name.
    method, draws
        The smoother and its number of draws.
    days
        The lengths to try.
    max_seconds
        The budget for one run, beyond which longer series are skipped.
    """
    by_name = partial(seeds.generator, *seeding)
    smoother, short = (
        partial(method.load(), draws=draws, rng=by_name(method.label)),
        problem.head(WARM_UP_TIMES),
    )
    warm_up = partial(smoother, short.model, short.y)
    rows: list[dict[str, Any]] = []
    verdict: dict[str, str] = {}  # once a length is too much, so is every longer one
    for n in sorted(days):
        row = {
            "method": method.label,
            "days": n,
            "simulated": n > problem.model.n,
            "status": "ok",
            "reason": "",
        }
        try:
            if not verdict:
                if _expected_seconds(rows, n) > max_seconds:
                    raise TimeoutError(
                        f"shorter series show that it would pass the limit of {max_seconds:g} s"
                    )
                if not method.time_limit:
                    warm_up()  # here, so that each child inherits the compiled code
                series = lengthen(problem, n, by_name("series"))
                for measured in isolated(
                    partial(_measure, warm_up, partial(smoother, series.model, series.y), method.is_command),
                    max_seconds,
                    START_UP_SECONDS,
                    retry=bool(method.time_limit),  # for one of ours, passing the limit is the result
                ):
                    row |= measured
        except (IntractableError, TimeoutError) as error:
            verdict = {"status": "skipped", "reason": str(error)}
        except ChildFailure as error:
            if not method.time_limit:
                raise
            verdict = {"status": "failed", "reason": str(error)}
        rows.append(row if "seconds" in row else row | verdict)
    return {"rows": rows}
