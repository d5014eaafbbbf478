"""The verbs that take a model and a series."""

import math
from typing import Any

from dynprobit import registry
from dynprobit.errors import IntractableError
from dynprobit.exact.scale import check_scale
from dynprobit.filters.collapse import check_filter, check_likelihood, check_window
from dynprobit.filters.run import Solved, summarise
from dynprobit.model.model import Model, check_outcomes
from dynprobit.numerics.arrays import Seed, as_generator
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.posterior.results import FilterResult, SmootherResult

_WHOLE_PATH = ("iid", "ep-dense-1", "ep-dense-2", "tilting")  # these form the prior of all times at once


def _check_particle_work(model: Model, draws: int) -> None:
    check_duration(1e-8 * draws * model.n * (model.p + model.m), "draws, or use method='ep'")


def _check_finite(*log_probabilities: float | None) -> None:
    if not all(value is None or math.isfinite(value) for value in log_probabilities):
        raise IntractableError("the state overflows; check that G is not explosive and the scale of F")


def filter(
    model: Model,
    y: Any,
    method: str = "lookahead",
    *,
    draws: int = 10_000,
    seed: Seed = None,
    keep_draws: bool = False,
    **options: Any,
) -> FilterResult:
    """The law of θ_t given y up to t, for every t.

    y is (n,) or (n, m), with NaN for missing. `draws` is the number of particles or draws at each time.
    Particle filters take `resampling` and `ess_threshold`; `lookahead` also takes `k`, and `sequential`
    for a faster estimate of its weights that is not the paper's Algorithm 3. `sqmc` and `iid` take
    `calibrate`, which moves the draws onto the quantiles of their Gaussian mixture. `ep` and
    `resample-move` take `window`, the most past outcomes that they revisit.

    A `ConvergenceWarning` says when the particles have collapsed, and names a method that holds.
    """
    outcomes, labels = check_outcomes(model, y)
    chosen, options = registry.resolve(registry.FILTERS, method, options)
    draws, rng = registry.as_repeats(draws, "draws"), as_generator(seed)
    check_memory(draws * (8 * model.p + 5 * model.m * (min(options.get("k", 1), model.n) + 1)), "draws")
    check_scale(model, outcomes, whole_path=method in _WHOLE_PATH)
    run = chosen.load()(model, outcomes, draws=draws, rng=rng, **options)
    if not isinstance(run, Solved):
        _check_particle_work(model, draws)
    summary = summarise(run, model, outcomes, draws, rng, keep_draws)
    _check_finite(summary.log_likelihood)
    result = FilterResult(summary, labels)
    if chosen.collapses:
        check_filter(model, outcomes, summary, draws)
    elif method == "ep":
        check_window(model, outcomes, summary)
    return result


def smooth(
    model: Model,
    y: Any,
    method: str = "ep",
    *,
    draws: int = 10_000,
    seed: Seed = None,
    keep_draws: bool = False,
    **options: Any,
) -> SmootherResult:
    """The law of θ_t given all of y, for every t.

    EP and the variational methods take `tol` and `max_iter`; `gibbs` takes `burn_in`.
    """
    outcomes, labels = check_outcomes(model, y)
    chosen, options = registry.resolve(registry.SMOOTHERS, method, options)
    check_scale(model, outcomes, whole_path=method in _WHOLE_PATH)
    options |= {"keep_draws": bool(keep_draws)} if chosen.streams else {}
    smoothed = chosen.load()(
        model, outcomes, draws=registry.as_repeats(draws, "draws"), rng=as_generator(seed), **options
    )
    _check_finite(smoothed.log_likelihood, smoothed.elbo)
    return SmootherResult(smoothed, labels, keep_draws)


def log_likelihood(
    model: Model, y: Any, method: str = "twisted", *, draws: int = 10_000, seed: Seed = None
) -> Estimate:
    """log p(y), with its standard error. `draws` counts all the particles or proposals."""
    outcomes, _ = check_outcomes(model, y)
    chosen, _ = registry.resolve(registry.ESTIMATORS, method, {})
    draws = registry.as_repeats(draws, "draws")
    check_memory(8 * draws * (model.p + model.m), "draws")
    check_scale(model, outcomes, whole_path=method in _WHOLE_PATH)
    if method in ("particle", "twisted"):
        _check_particle_work(model, draws)
    estimate = chosen.load()(model, outcomes, draws=draws, rng=as_generator(seed))
    _check_finite(estimate.value)
    if chosen.collapses:
        check_likelihood(model, outcomes, estimate)
    return estimate
