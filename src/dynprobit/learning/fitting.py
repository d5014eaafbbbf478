"""Maximum likelihood for the diagonals of W and G, or the posterior of W's."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.linalg import matrix_power
from scipy import optimize

from dynprobit.ep.fit import EP
from dynprobit.errors import ConvergenceWarning, InputError
from dynprobit.exact.scale import check_scale
from dynprobit.learning import likelihood
from dynprobit.learning.twisted import by_twisting
from dynprobit.model.labels import by_name
from dynprobit.model.model import Labels, Model, check_outcomes
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array, Seed, as_choice, as_count, as_floats, as_generator
from dynprobit.posterior.results import SmootherResult

_PRIOR_EFFECT, _LEAST_ESS = 0.2, 100
_LARGEST_EFFECT = 100.0  # of W on the variance of Fθ, in units of V; the noise no longer matters there
_EP_DOUBT = 10.0  # a point that EP puts further below the best is not worth the grid's time


@dataclass(frozen=True)
class Fit:
    """The result of `dynprobit.fit`.

    Attributes
    ----------
    model
        The model with the estimated parameters.
    log_likelihood, log_likelihood_se
        Its log-likelihood, and the Monte Carlo standard error of that, which is 0 with method="grid".
    converged
        Whether the search ended at a peak.
    iterations
        The number of iterations of the search that gave the result.
    at_bound
        For each entry of W's diagonal, whether it stopped at the top of its range, and so is no estimate.
    """

    model: Model
    log_likelihood: float
    log_likelihood_se: float
    converged: bool
    iterations: int
    at_bound: tuple[bool, ...] = field(default=(), kw_only=True)  # for each entry of W: it is no estimate


@dataclass(frozen=True)
class BayesFit(Fit):
    """The result of `dynprobit.fit` with method="bayes".

    It has the attributes of `Fit`. `model` and `log_likelihood` are at the posterior median of W,
    `iterations` counts the evaluations of EP's evidence, and `at_bound` is empty.

    Attributes
    ----------
    W : (draws, p) array
        Posterior draws of W's diagonal. They are resampled from weighted points, so some repeat.
    ess
        The effective number of those draws. Under 100, the fit has not converged.
    states
        The law of the states given y, averaged over W, as `dynprobit.smooth` would return it.
    """

    W: Array
    ess: float
    states: SmootherResult


def _leverage(model: Model) -> tuple[Array, Array]:
    """For each state, the mean variance that one step's unit of W adds to Fθ, in units of V: soon, and late.

    They differ only for a state that reaches Fθ through G alone, such as the slope of a trend.
    """
    unit, span = per_unit(model)
    rows, G = unit.F / np.sqrt(unit.compact.V.diagonal(axis1=1, axis2=2))[:, :, None], unit.compact.dynamics.G
    direct = span * (rows**2).mean(axis=(0, 1))
    if direct.all() or G.is_diagonal:
        return direct, direct
    typical = G.at(0) if len(G) == 1 else np.abs(G.packed).mean(axis=0)
    typical = typical / max(np.abs(np.linalg.eigvals(typical)).max(), 1.0)
    lags = [*range(1, model.p), model.n // 2]
    lagged = span * np.array([((rows @ matrix_power(typical, lag)) ** 2).mean(axis=(0, 1)) for lag in lags])
    soon, late = (np.where(direct > 0, direct, own.max(axis=0)) for own in (lagged[:-1], lagged))
    return soon, late


class _Parameters:
    """The search's coordinates x: those of W's diagonal, and then G's diagonal if that is estimated.

    x = log(1 + W / unit) is linear near W = 0, so an optimum on that boundary is reached exactly.
    """

    def __init__(self, model: Model, estimate_G: bool) -> None:
        self.model, self.estimate_G, p = model, estimate_G, model.p
        self._given = per_unit(model)[0].compact.dynamics
        with np.errstate(over="ignore"):
            soon, late = _leverage(model)
        self._unit = np.divide(1 / model.n**2, late, out=np.zeros(p), where=soon > 0)
        growth = np.divide(late, soon, out=np.ones(p), where=(late > soon) & (soon > 0))
        self.top = np.log1p(_LARGEST_EFFECT * model.n**2 * growth)
        least_G = -1.0 * (per_unit(model)[0] is model)
        self.bounds = [(0.0, top) for top in self.top] + [(least_G, 1.0)] * (p * estimate_G)
        self.given_G = np.clip(self._given.G.at(0).diagonal(), least_G, 1) if estimate_G else np.empty(0)

    def starts(self) -> list[Array]:
        p, levels = self.model.p, np.linspace(0, self.top, 9)[:-1]
        patterns = [np.ones(p), *np.eye(p)[: 4 * (p > 1)]]
        persistences = [self.given_G, np.full_like(self.given_G, 0.8)]
        starts = [np.r_[level * pattern, G] for level in levels for pattern in patterns for G in persistences]
        return list(np.unique(starts, axis=0))

    def given(self) -> Array:
        """The point nearest to the model as it was given."""
        W, unit = self._given.W.at(0).diagonal(), self._unit
        with np.errstate(over="ignore"):
            x = np.log1p(np.divide(W, unit, out=np.zeros_like(W), where=unit > 0))
        return np.r_[np.minimum(x, self.top), self.given_G]

    def to_model(self, x: Array) -> Model:
        p = self.model.p
        changes = {"W": self._unit * np.expm1(np.maximum(x[:p], 0.0))}
        if self.estimate_G:
            changes["G"] = self._given.G.at(0) * (1 - np.eye(p)) + np.diag(x[p:])
        return self.model.replace(**changes)


def _search(parameters: _Parameters, y: Array, exact: bool, rng: np.random.Generator) -> Any:
    """SciPy's result for the best climb. It is no worse than the given model, or than the fit with G held."""

    def approximate_loss(x: Array) -> float:
        return -EP(parameters.to_model(x), y).evidence().value

    def exact_loss(x: Array) -> float:
        return -likelihood.by_grid(parameters.to_model(x), y, draws=1, rng=rng).value

    def climb(loss: Any, start: Array) -> Any:
        options = {"eps": 1e-6, "ftol": 1e-11, "gtol": 1e-4, "maxiter": 200}
        return optimize.minimize(loss, start, method="L-BFGS-B", bounds=parameters.bounds, options=options)

    starts, contained = sorted(parameters.starts(), key=approximate_loss)[:3], parameters.given()
    if parameters.estimate_G:
        held = _search(_Parameters(parameters.model, False), y, exact, rng)
        starts.append(contained := np.r_[held.x, parameters.given_G])
    best = min((climb(approximate_loss, start) for start in starts), key=lambda result: result.fun)
    if (shortfall := approximate_loss(contained) - best.fun) < 0:
        best = climb(approximate_loss, contained)
    if not exact:
        return best
    rivals = [best.x, contained] if shortfall < _EP_DOUBT else [best.x]
    return climb(exact_loss, min(rivals, key=exact_loss))


def affordable_draws(model: Model) -> int:
    """Return a number of particles at which the twisted filter is quick on `model`'s series."""
    return int(np.clip(2e7 / model.n, 400, 4000))


def _bayes(
    model: Model,
    y: Array,
    labels: Labels,
    prior_scale: Any,
    draws: int,
    keep_draws: bool,
    rng: np.random.Generator,
) -> BayesFit:
    from dynprobit.learning.bayes import posterior_of_W  # it loads scipy.stats

    natural, finest = (np.where(own > 0, own, 1.0) ** -0.5 for own in _leverage(model))
    given = (
        _PRIOR_EFFECT * natural
        if prior_scale is None
        else by_name(prior_scale, "prior_scale", labels.state_names)
    )
    scales = as_floats(given, "prior_scale")
    if scales.shape not in ((), (model.p,)) or scales.min() <= 0:
        raise InputError(f"prior_scale must be one positive number, or {model.p}, not {prior_scale!r}")
    scales = scales * np.ones(model.p)
    found = posterior_of_W(model, y, scales, finest / model.n, draws, keep_draws, rng)
    if not (converged := found.ess >= _LEAST_ESS and not found.is_cut):
        message = (
            "W's posterior lies too far beyond its prior to be followed; raise prior_scale"
            if found.is_cut
            else f"W's posterior rests on {found.ess:.0f} effective draws; raise draws, or change prior_scale"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    median = model.replace(W=np.median(found.W, axis=0))
    estimate = by_twisting(median, y, draws=affordable_draws(model), rng=rng)
    states = SmootherResult(found.states, labels, keep_draws)
    converged = states.converged = converged and states.converged
    return BayesFit(
        median, estimate.value, estimate.se, converged, found.evaluations, found.W, found.ess, states
    )


def fit(
    model: Model,
    y: Any,
    method: str = "ep",
    *,
    estimate_G: bool = False,
    seed: Seed = 0,
    prior_scale: Any = None,
    draws: int = 2000,
    keep_draws: bool = False,
) -> Fit:
    """Estimate the state's variance W by maximum likelihood, or sample its posterior.

    W is taken as constant and diagonal, and may hold zeros. Every entry that can affect y is estimated,
    including that of a state which acts only through G, such as a trend's slope. In a model that was built
    with `by` or `per`, it is the one W for a unit of time.

    Parameters
    ----------
    model
        The model. Its W and G are among the search's starting points, and its other parts stay as they are.
    y : (n,) or (n, m) array
        The outcomes, 0 or 1, with NaN, None, `pd.NA` or a mask for a missing one.
    method : {"ep", "grid", "bayes"}
        "ep" maximises expectation propagation's approximation to the likelihood, and then estimates the
        likelihood at that peak with the twisted particle filter. "grid" continues the search on the exact
        likelihood, for one or two states. "bayes" gives the posterior of W, and the states averaged over it.
    estimate_G
        Whether also to estimate G's diagonal, within [−1, 1], or [0, 1] in a model with `by` or `per`. G must
        be constant in time, and the method must not be "bayes".
    seed : int or numpy.random.Generator
        Fixes the estimate of the likelihood, and the draws of "bayes".
    prior_scale : number or (p,) array, optional
        For "bayes", the scale of each √W_jj's half-normal prior. By default, a step of that size in the state
        moves Fθ by 0.2 standard deviations of the noise.
    draws
        For "bayes", the number of draws of W and of the states.
    keep_draws
        For "bayes", whether `states` keeps its draws.

    Returns
    -------
    Fit
        It has the fitted `model`, its `log_likelihood` and `log_likelihood_se`, `converged`, `iterations` and
        `at_bound`. With "bayes" it is a `BayesFit`: `model` is at the posterior median, `W` has (draws, p)
        draws of the diagonal, `ess` is their effective number, and `states` is a smoother's result.

    Raises
    ------
    InputError
        If an argument is invalid or does not go with the method, or if no outcome is observed.
    IntractableError
        If the model is too large, or too widely scaled, for the method.

    Warns
    -----
    ConvergenceWarning
        If the search stops short, or the likelihood keeps rising with W, as when outcomes come in long runs.
        With "bayes", if `ess` is under 100 or the posterior lies too far beyond the prior.

    Notes
    -----
    On the likelihood that it climbs, the search ends no lower than the given model, if that lies in its
    range, and no lower with `estimate_G` than without. It may still end at a local peak.

    Examples
    --------
    >>> import dynprobit as dp
    >>> y = dp.rain()["wet"].to_numpy()[:365]
    >>> fitted = dp.fit(dp.Model([[1.0]] * 365), y)
    >>> fitted.converged, round(float(fitted.model.W[0, 0, 0]), 2)
    (True, 0.02)
    """
    y, labels = check_outcomes(model, y)
    exact, rng = as_choice(method, "method", ("ep", "grid", "bayes")) == "grid", as_generator(seed)
    if np.isnan(y).all():
        raise InputError("y has no observed outcome, so there is nothing to fit")
    if method == "bayes":
        if estimate_G:
            raise InputError("estimate_G does not go with method='bayes', which holds G as it is")
        return _bayes(model, y, labels, prior_scale, as_count(draws, "draws"), keep_draws, rng)
    if prior_scale is not None:
        raise InputError("prior_scale goes with method='bayes'")
    if estimate_G and len(per_unit(model)[0].compact.G) > 1:
        raise InputError("estimate_G needs a model whose G is constant in time")
    parameters = _Parameters(model, estimate_G)
    check_scale(parameters.to_model(parameters.starts()[0]), y)  # the given W may be far too large
    best = _search(parameters, y, exact, rng)
    fitted, at_bound = (
        parameters.to_model(best.x),
        tuple((best.x[: model.p] > parameters.top - 1e-3).tolist()),
    )
    unbounded = any(at_bound)
    # The line search may stall in rounding error once the gradient is already negligible.
    free = [low < x < high for x, (low, high) in zip(best.x, parameters.bounds, strict=True)]
    converged = (
        bool(best.success) or (best.status == 2 and bool(np.all(np.abs(best.jac[free]) < 0.05)))
    ) and not unbounded
    if not converged:
        cause = (
            "the likelihood keeps rising with W, as when outcomes come in long runs"
            if unbounded
            else best.message
        )
        warnings.warn(f"the fit has not converged: {cause}", ConvergenceWarning, stacklevel=2)
    if exact:
        return Fit(fitted, -float(best.fun), 0.0, converged, best.nit, at_bound=at_bound)
    estimate = by_twisting(fitted, y, draws=affordable_draws(model), rng=rng)
    return Fit(fitted, estimate.value, estimate.se, converged, best.nit, at_bound=at_bound)
