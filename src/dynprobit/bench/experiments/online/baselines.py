"""The forecasts that a filter is set beside: the exact filter's, a static probit's, and the rule y = x."""

import numpy as np

from dynprobit.bench.running.problem import StoredProblem
from dynprobit.data import store
from dynprobit.errors import IntractableError
from dynprobit.exact.grid import solve_filter
from dynprobit.exact.sweeps import forecast
from dynprobit.filters.lookahead import rao_blackwell_filter
from dynprobit.filters.run import summarise
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array

_FALLBACK_DRAWS = 10_000


def _exact(model: Model, y: Array) -> Array:
    return np.array(solve_filter(model, y, lambda _, step: forecast(step)).items)


def _static(model: Model, y: Array) -> Array:
    """Fixed coefficients, whose posterior is updated every day."""
    static, rng = model.replace(W=0, G=1), np.random.default_rng(0)
    try:
        return _exact(static, y)
    except IntractableError:
        run = rao_blackwell_filter(static, y, draws=_FALLBACK_DRAWS, rng=rng)
        return summarise(run, static, y, _FALLBACK_DRAWS, rng, keep_draws=False).forecast


def _copy_covariate(model: Model, y: Array) -> Array:
    covariate = model.F[:, :, -1]
    if model.p > 2 or set(np.unique(covariate)) != {0, 1}:
        raise IntractableError("the rule needs a single covariate of zeros and ones")
    return covariate.copy()


def baselines(problem: StoredProblem, batch: int) -> store.Record:
    """Return each rule's forecasts after the first `batch` times, or else among `reasons` why it has none."""
    record: store.Record = {"reasons": {}, "batch": batch}
    for label, rule in {"exact filter": _exact, "static probit": _static, "y = x": _copy_covariate}.items():
        try:
            record[label], reason = rule(problem.model, problem.y)[batch:], ""
        except IntractableError as error:
            reason = str(error)
        record["reasons"][label] = reason
    return record
