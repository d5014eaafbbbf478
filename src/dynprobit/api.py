"""The three verbs that take a model and a series: `filter`, `smooth` and `log_likelihood`.

Each checks its arguments, looks the method up in `registry`, runs it and labels the result.
"""

import math
from functools import partial
from typing import Any

from dynprobit import registry
from dynprobit.errors import InputError, IntractableError
from dynprobit.exact.scale import check_scale
from dynprobit.filters.collapse import check_filter, check_likelihood, check_window
from dynprobit.filters.run import Rerun, Solved, summarise
from dynprobit.model.model import Model, check_outcomes, is_binary
from dynprobit.numerics.arrays import Seed, as_generator
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.posterior.results import FilterResult, SmootherResult

_WHOLE_PATH = ("iid", "ep-dense-1", "ep-dense-2", "tilting")  # these form the prior of all times at once


def _check_particle_work(model: Model, draws: int) -> None:
    check_duration(1e-8 * draws * model.n * (model.p + model.m), "draws, or use method='ep'")


def _check_kinds(model: Model, method: str, chosen: registry.Method) -> None:
    if chosen.binary_only and not is_binary(model):
        raise InputError(f"method {method!r} takes only binary outcomes; method='ep' takes any kind")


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
    """Compute the law of the state θ_t given the outcomes up to time t, for every t.

    Parameters
    ----------
    model : Model
        The model, with n times, m outcomes and p states.
    y : (n,) or (n, m) array
        The outcomes, which are 0 or 1 unless the model has another `outcome`, with NaN, None, `pd.NA` or a
        mask where one is missing. A Series or DataFrame lends its index to the result.
    method : str
        `grid` is exact for up to two states, and `iid` makes exact draws for short series. The particle
        filters are `bootstrap`, `optimal`, `rao-blackwell`, `lookahead`, `sqmc` and `resample-move`. The
        Gaussian approximations are `ekf`, `adf` and `ep`, and `nested-ep` corrects the last for skewness.

        `factored-ep` is one pass with independent states, as in TrueSkill. It takes models too large for the
        others, but G, W and P0 must be diagonal.
    draws : int
        The number of particles, or of draws, at each time.
    seed : int or Generator, optional
        The source of random numbers. The same seed gives the same result.
    keep_draws : bool
        Whether the result also holds equally weighted draws, as an (n, draws, p) array.
    **options
        `bootstrap`, `optimal`, `rao-blackwell` and `lookahead` take `resampling` ("systematic" by default,
        "stratified" or "multinomial") and `ess_threshold`, the share of `draws` that the effective sample
        size must fall below before they resample. By default they resample at every observed time.

        `lookahead` also takes `k=1`, the number of earlier times whose latent variables it draws afresh, and
        `sequential=False`. True gives a faster estimate of the weights, which is not the published algorithm.

        `sqmc` and `iid` take `calibrate`, which is True by default for `sqmc` alone. Both hold the law as a
        mixture of Gaussians, and calibrating replaces each state's draws by evenly spaced quantiles of that
        mixture, in the same order.

        `ep` and `resample-move` take `window`, the largest number of past outcomes that they revisit.
        `nested-ep` takes `tol` and `window`, as it does in `smooth`.

    Returns
    -------
    FilterResult
        The filtering and predictive laws, the one-step forecasts and the log-likelihood.

    Raises
    ------
    InputError
        If an argument is malformed. The message names it and the cause.
    IntractableError
        If the method cannot finish on this model within its limits. The message names one that can.

    Warns
    -----
    ConvergenceWarning
        If the particles have collapsed. The message names a method that holds.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.Model([[1, 0], [1, 1], [1, 0]]), [1, 1, 0]
    >>> exact = dp.filter(model, y, "grid")
    >>> exact.mean.shape
    (3, 2)
    >>> exact.forecast.round(2)
    array([0.5 , 0.69, 0.83])
    """
    outcomes, labels = check_outcomes(model, y)
    chosen, options = registry.resolve(registry.FILTERS, method, options)
    _check_kinds(model, method, chosen)
    draws, rng = registry.as_repeats(draws, "draws"), as_generator(seed)
    check_memory(draws * (8 * model.p + 5 * model.m * (min(options.get("k", 1), model.n) + 1)), "draws")
    check_scale(model, outcomes, whole_path=method in _WHOLE_PATH)
    function, bits = partial(chosen.load(), **options), rng.bit_generator
    rerun = Rerun(function, model, outcomes.copy(), draws, keep_draws, type(bits), bits.state)
    run = function(model, outcomes, draws=draws, rng=rng)
    if not isinstance(run, Solved):
        _check_particle_work(model, draws)
    summary = summarise(run, model, outcomes, draws, rng, keep_draws)
    _check_finite(summary.log_likelihood)
    result = FilterResult(summary, labels, None if isinstance(run, Solved) else rerun)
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
    """Compute the law of the state θ_t given all the outcomes, for every t.

    Parameters
    ----------
    model : Model
        The model, with n times, m outcomes and p states.
    y : (n,) or (n, m) array
        The outcomes, which are 0 or 1 unless the model has another `outcome`, with NaN, None, `pd.NA` or a
        mask where one is missing. A Series or DataFrame lends its index to the result.
    method : str
        `grid` is exact for up to two states. `iid` draws exact, independent paths of a short series, and
        `hmc` and `gibbs` are Markov chain samplers. The approximations are expectation propagation (`ep`, or
        its cubic published forms `ep-dense-1` and `ep-dense-2`) and variational Bayes (`pfm-vb` and `mf-vb`).
        `nested-ep` corrects EP's marginals for skewness, which makes them nearly exact.

        `laplace` is the Gaussian at the posterior mode. `factored-ep` is EP with an independent chain for
        each state, as in rating systems. It takes models too large for `ep`, but G, W and P0 must be
        diagonal.
    draws : int
        The number of paths that a sampler draws, or that `keep_draws` keeps.
    seed : int or Generator, optional
        The source of random numbers. The same seed gives the same result.
    keep_draws : bool
        Whether the result also holds the paths, as an (n, draws, p) array.
    **options
        The approximations take `tol=1e-6` and `max_iter=500`. `gibbs` takes `burn_in=500`. For `nested-ep`,
        `tol=1e-3` is the Wasserstein error, in standard deviations, that each marginal aims for, and `window`
        is the most times that a marginal looks back or ahead.

    Returns
    -------
    SmootherResult
        The smoothing laws, and what the method knows of its own convergence.

    Raises
    ------
    InputError
        If an argument is malformed. The message names it and the cause.
    IntractableError
        If the method cannot finish on this model within its limits. The message names one that can.

    Warns
    -----
    ConvergenceWarning
        If an iteration or a Markov chain has not converged. The result's `converged` is then False.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.Model([[1, 0], [1, 1], [1, 0]]), [1, 1, 0]
    >>> post = dp.smooth(model, y)
    >>> post.converged
    True
    >>> post.mean[-1].round(1)
    array([0.2, 1.1])
    """
    outcomes, labels = check_outcomes(model, y)
    chosen, options = registry.resolve(registry.SMOOTHERS, method, options)
    _check_kinds(model, method, chosen)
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
    """Compute or estimate log p(y), with the states integrated out.

    Parameters
    ----------
    model : Model
        The model, with n times, m outcomes and p states.
    y : (n,) or (n, m) array
        The outcomes, which are 0 or 1 unless the model has another `outcome`, with NaN, None, `pd.NA` or a
        mask where one is missing. A Series or DataFrame lends its index to the result.
    method : str
        `twisted` is a particle filter that proposes from expectation propagation's approximation; it is
        precise, and linear in n. `grid` is exact for up to two states. `tilting` integrates the closed form
        of a short series by Monte Carlo. `ep` is expectation propagation's own deterministic estimate, and
        `particle` is that of the Rao-Blackwellised filter.
    draws : int
        The number of particles or proposals, in all.
    seed : int or Generator, optional
        The source of random numbers. The same seed gives the same result.

    Returns
    -------
    Estimate
        The `value`, and its Monte Carlo standard error `se`, which is 0 for `grid` and `ep`.

    Raises
    ------
    InputError
        If an argument is malformed. The message names it and the cause.
    IntractableError
        If the method cannot finish on this model within its limits. The message names one that can.

    Warns
    -----
    ConvergenceWarning
        If the estimate may be further off than its standard error says.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.Model([[1, 0], [1, 1], [1, 0]]), [1, 1, 0]
    >>> round(dp.log_likelihood(model, y, "grid").value, 2)
    -2.85
    """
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
