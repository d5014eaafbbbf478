"""One run of one method on one problem, under the same two clocks whoever wrote the method.

`law_seconds` runs from the model to the laws at all times, scored or not. `seconds` also covers making R
equally weighted draws from each of them. Neither covers compiling or scoring. A method whose law is its draws
has one time for both.
"""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

from dynprobit.bench.engine.recorder import Metric, Recorder, gaussian_quantiles
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.outside import Outside
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data.store import Record
from dynprobit.errors import IntractableError
from dynprobit.exact.marginal import GridMarginals
from dynprobit.filters.cloud import forecast_of
from dynprobit.filters.run import Solved
from dynprobit.model.model import periods
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed
from dynprobit.scoring.answers import (
    Answer,
    from_marginals,
    has_closed_form,
    marginals_of,
    read_answer,
)
from dynprobit.scoring.laws import Law, Mixture
from dynprobit.scoring.reference import Reference


class Setting(NamedTuple):
    """All that a run needs but its random numbers."""

    method: Entry
    problem: StoredProblem
    draws: int
    reference: Reference | None = None  # None in an experiment that needs none
    further: Record = {}  # noqa: RUF012  the study that the experiment's runs need, if any
    metrics: Mapping[str, Metric] = {}

    def call(self, rng: np.random.Generator) -> Any:
        """Call the method."""
        return self.method.load()(self.problem.model, self.problem.y, draws=self.draws, rng=rng)


class Stopwatch:
    """The seconds that were spent inside its `with` blocks."""

    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Count the block."""
        started = time.perf_counter()
        yield
        self.seconds += time.perf_counter() - started


def _finite(states: Array, t: int) -> Array:
    if not np.isfinite(states).all():
        raise ArithmeticError(f"the result at t = {t + 1} holds NaN or infinity")
    return states


def _stream(run: Any, setting: Setting, recorder: Recorder, laws: Stopwatch, drawing: Stopwatch) -> None:
    """Score a particle filter, or a user's generator of draws, one time after another."""
    model, card, steps = setting.problem.model, recorder.card, iter(run)
    each_period, held = periods(model, setting.problem.y), None
    for t, period in enumerate(each_period):
        if held and card.wants_forecast(t):
            card.add_forecast(t, forecast_of(held, period, model))
        with laws.running():
            step = next(steps)
            held = step.law and step.law()
        with (drawing if held else laws).running():
            states = step.draw()
        _finite(states, t)
        if t in card.rows:
            recorder.add_law(t, marginals_of(held) if held else Mixture(states))
            recorder.add_draws(t, states)
    if held and card.wants_forecast(0):  # that of the prior, which it need not approximate
        card.add_forecast(0, card.reference.parts["forecast"][0])
    next(steps, None)  # a user's generator is checked for giving too many times
    card.add_log_likelihood(step.log_likelihood())


def _solved(run: Solved, recorder: Recorder, laws: Stopwatch, drawing: Stopwatch) -> float:
    """Score a Gaussian or grid filter, and return the seconds that its draws took."""
    called = laws.seconds
    with laws.running():
        summary = run.summary(keep_draws=False)
    answer = from_marginals(summary.filtered)
    _add(recorder, answer._replace(forecast=summary.forecast, log_likelihood=summary.log_likelihood))
    steps = iter(run)
    for t in range(len(summary.forecast)):
        with drawing.running():
            states = next(steps).draw()
        recorder.add_draws(t, _finite(states, t))
    return called + drawing.seconds  # the grid solves again to draw, so the summary's time is left out


def _add(recorder: Recorder, answer: Answer) -> None:
    """Score all of an answer but its draws."""
    answer.visit(recorder.card.rows, recorder.add_law)
    recorder.card.add_answer(answer._replace(law_at=None, rerun=None, draws=None))


def _add_draws(recorder: Recorder, answer: Answer, draws: Array) -> None:
    for t in recorder.card.rows:
        recorder.add_draws(t, draws[t].T, summarise=answer.moments is None)


def _smoothed(
    smoothed: Smoothed, setting: Setting, recorder: Recorder, laws: Stopwatch, drawing: Stopwatch
) -> Answer:
    marginals, paths = smoothed.marginals, None
    for t, moments in enumerate(zip(marginals.mean, marginals.sd, strict=True)):
        _finite(np.array(moments), t)
    if has_closed_form(marginals):
        answer = from_marginals(marginals)
        with suppress(IntractableError), drawing.running():  # the laws stand even if paths are too large
            paths = smoothed.draw()
    else:
        with laws.running():
            paths = smoothed.draw()
        answer = read_answer(paths, setting.problem.model)
    value = np.nan if smoothed.log_likelihood is None else smoothed.log_likelihood
    answer = answer._replace(log_likelihood=value)
    if paths is not None and not isinstance(marginals, GridMarginals):  # the grid draws each time alone
        answer = answer._replace(paths=(paths, None))
    _add(recorder, answer)
    if paths is None:
        drawing.seconds = np.nan
    else:
        _add_draws(recorder, answer, paths)
    return answer


def _outside(
    answer: Answer, setting: Setting, recorder: Recorder, drawing: Stopwatch, rng: np.random.Generator
) -> None:
    if answer.law_at is None and answer.rerun is None:
        raise ValueError("it gave no law of the states")

    def draw(t: int, law: Law) -> None:
        recorder.add_law(t, law)
        with drawing.running():
            states = law.sample(setting.draws, rng)
        recorder.add_draws(t, states, is_joint=answer.is_joint, summarise=answer.moments is None)

    if answer.draws is None:
        answer.visit(range(setting.problem.model.n), draw)
        _add(recorder, answer._replace(law_at=None, rerun=None))
    else:
        _add(recorder, answer)
        _add_draws(recorder, answer, answer.draws)


def play(setting: Setting, rng: np.random.Generator, is_example: bool = False) -> Record:
    """Run a filter or a smoother once, and score it.

    Parameters
    ----------
    setting
        The method, the problem and its reference.
    rng
        The run's random numbers.
    is_example
        Whether to keep what the figures show of a single run.

    Returns
    -------
    Record
        `scores` has the metrics and both clocks. The rest is for the tables that follow the papers, where a
        Gaussian smoother, or a user's moments, are scored and timed without drawing.
    """
    assert setting.reference is not None
    recorder = Recorder(setting.reference, setting.further.get("laws", {}), setting.metrics, is_example)
    laws, drawing, answer, seconds = Stopwatch(), Stopwatch(), Answer(), None
    about: Record = {"clock": "", "converged": True, "iterations": 0, "least_ess": np.nan}
    with laws.running():
        result = setting.call(rng)
    if isinstance(result, Outside):
        answer, laws.seconds, about["clock"] = result
        _outside(answer, setting, recorder, drawing, rng)
    elif isinstance(result, Smoothed):
        answer = _smoothed(result, setting, recorder, laws, drawing)
        about |= {"converged": result.converged, "iterations": result.iterations}
        about["least_ess"] = np.nan if result.ess is None else result.ess.min()
    elif isinstance(result, Solved):
        seconds = _solved(result, recorder, laws, drawing)
    else:
        _stream(result, setting, recorder, laws, drawing)
    if answer.moments:
        for t in recorder.card.rows:
            recorder.add_gaussian(t, answer.moments[0][t], answer.moments[1][t])
    record, seconds = recorder.finish(), max(seconds or laws.seconds + drawing.seconds, laws.seconds)
    if setting.method.role == "smoother" and (moments := _exact_moments(result, answer)):
        record["mean"], record["sd"] = (own[setting.reference.times] for own in moments)
    record["scores"] |= {"law_seconds": laws.seconds, "seconds": seconds}
    return record | about | {"seconds": laws.seconds if answer.moments else seconds}


def _exact_moments(result: Any, answer: Answer) -> tuple[Array, Array] | None:
    """A smoother may know its moments better than its draws show them."""
    return (result.marginals.mean, result.marginals.sd) if isinstance(result, Smoothed) else answer.moments


def estimate(setting: Setting, rng: np.random.Generator, is_example: bool = False) -> Record:
    """Run any method once for its log-likelihood alone. The arguments are those of `play`."""
    clock, se = Stopwatch(), np.nan
    with clock.running():
        result = setting.call(rng)
        if isinstance(result, Outside | Smoothed):
            value = (result.answer if isinstance(result, Outside) else result).log_likelihood
        elif hasattr(result, "value"):
            value, se = result.value, result.se
        else:
            for step in result:  # noqa: B007  only the last is wanted
                pass
            value = step.log_likelihood()
    if isinstance(result, Outside):
        clock.seconds, se = result.seconds, result.answer.log_likelihood_se
    if value is None or not np.isfinite(value):
        raise IntractableError("it gives no finite log_likelihood")
    exact = setting.reference.log_likelihood if setting.reference else np.nan
    scores = {"log_likelihood_error": value - exact, "law_seconds": clock.seconds, "seconds": clock.seconds}
    return {
        "value": value,
        "se": se,
        "seconds": clock.seconds,
        "clock": getattr(result, "clock", ""),
        "scores": scores,
    }


def filter_draws(setting: Setting, rng: np.random.Generator, joint: bool = False) -> Iterator[Array]:
    """Yield a filter's (p, R) draws at each time, unscored. Moments give their quantiles.

    With `joint`, a method that holds only the marginals of several states raises `IntractableError`.
    """
    result, model = setting.call(rng), setting.problem.model
    if not isinstance(result, Outside):
        yield from (step.draw() for step in result)
        return
    answer = result.answer
    if joint and model.p > 1 and not answer.is_joint:
        raise IntractableError("it gives marginals, and a forecast needs the joint law of the states")
    for t in range(model.n):
        if answer.draws is not None:
            yield np.ascontiguousarray(answer.draws[t].T)
        elif answer.moments:
            yield gaussian_quantiles(answer.moments[0][t], answer.moments[1][t])
        elif answer.law_at:
            yield answer.law_at(t).sample(setting.draws, rng)
        else:
            raise ValueError("it gave no law of the states")
