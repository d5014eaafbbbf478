"""`fit`: the free parameters of a model, by maximum likelihood or by their posterior."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dynprobit.errors import ConvergenceWarning, InputError
from dynprobit.learning.coordinates import VARIANCES, Coordinate, coordinates_of
from dynprobit.learning.fits import BayesFit, Estimates, Fit
from dynprobit.learning.identification import check_identified, unplaced_cut
from dynprobit.learning.intervals import with_intervals
from dynprobit.learning.leverage import leverage
from dynprobit.learning.likelihood import by_grid
from dynprobit.learning.search import Peak, centred_on_periods, find_peak
from dynprobit.learning.twisted import by_twisting
from dynprobit.model import places
from dynprobit.model.composed import ComposedModel
from dynprobit.model.free import Free
from dynprobit.model.labels import by_name
from dynprobit.model.model import Labels, Model, check_outcomes, mark_fitted
from dynprobit.model.parameters import places_of, with_values
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array, Seed, as_choice, as_count, as_floats, as_generator, as_number
from dynprobit.posterior.results import SmootherResult

_LEAST_ESS = 100
_STEPS = (places.STEP, places.INNOVATION)


def affordable_draws(model: Model) -> int:
    """Return a number of particles at which the twisted filter is quick on `model`'s series."""
    return int(np.clip(2e7 / model.n / max(model.p / 10, 1) ** 3, 400, 4000))


def _with_free_steps(model: Model, is_free: Array) -> Model:
    """Make a plain model's W diagonal. The entries that the mask `is_free` picks are free, and the rest 0."""
    given = per_unit(model)[0].compact.dynamics.W.at(0).diagonal().tolist()
    return model.replace(W=[Free(own) if wanted else 0.0 for own, wanted in zip(given, is_free, strict=True)])


def _with_free_persistences(model: Model) -> Model:
    unit = per_unit(model)[0]
    G, least = unit.G[0].astype(object), -1.0 if unit is model else 0.0
    np.fill_diagonal(G, [Free(min(max(own, least), 1.0), low=least) for own in G.diagonal()])
    return model.replace(G=G)


def _at(model: Model, coordinates: Sequence[Coordinate], values: Sequence[float], keep: bool) -> Model:
    """Return `model` at these `values`. If told to `keep` its free parameters, they start there."""
    pairs = zip((own.free for own in coordinates), values, strict=True)
    return with_values(model, {free: replace(free, start=value) if keep else value for free, value in pairs})


def _finished(
    model: Model, coordinates: Sequence[Coordinate], values: list[float], y: Array, keep: bool
) -> Model:
    fitted = _at(model, coordinates, values, keep)
    mark_fitted(fitted, np.any(~np.isnan(y) & bool(coordinates), axis=1))
    return fitted


def _peak(model: Model, y: Array, exact: bool, rng: np.random.Generator) -> tuple[list[Coordinate], Peak]:
    if coordinates := coordinates_of(model, y):
        coordinates = centred_on_periods(model, y, coordinates)
        return coordinates, find_peak(model, y, coordinates, exact, rng)
    return [], Peak(np.empty(0), by_grid(model, y, draws=1, rng=rng).value if exact else np.nan, 0, "")


def _maximise(model: Model, y: Array, exact: bool, level: float, keep: bool, rng: np.random.Generator) -> Fit:
    coordinates, peak = _peak(model, y, exact, rng)
    values = [own.value_at(x) for own, x in zip(coordinates, peak.x, strict=True)]
    unbounded = [own for own, x in zip(coordinates, peak.x, strict=True) if own.runs_off(x)]
    wild = {
        state for own in unbounded for place in own.places if place.kind in _STEPS for state in place.states
    }
    fault = peak.fault
    if unbounded:
        causes = {
            places.STEP: ", as when outcomes come in long runs",
            places.INNOVATION: ", as when the data cannot tell an autoregression from the noise",
        }
        cause = causes.get(unbounded[0].kind, "")
        if unbounded[0].is_measured:
            cause = "; check that a0 and P0 allow for the level of y"
        fault = f"the likelihood keeps rising with {unbounded[0].name}{cause}"
    if fault := unplaced_cut(model, y, coordinates) or fault:
        warnings.warn(f"the fit has not converged: {fault}", ConvergenceWarning, stacklevel=3)
    fitted = _finished(model, coordinates, values, y, keep)
    estimate = None if exact else by_twisting(fitted, y, draws=affordable_draws(model), rng=rng)
    table = (
        partial(with_intervals, model, y, coordinates, peak.x, level, exact) if values else np.empty((0, 4))
    )
    return Fit(
        fitted,
        *((estimate.value, estimate.se) if estimate else (peak.value, 0.0)),
        not fault,
        peak.iterations,
        at_bound=tuple(state in wild for state in range(model.p)),
        estimates=Estimates([own.name for own in coordinates], values, level, table),
    )


def _root_scales(prior_scale: Any, coordinates: Sequence[Coordinate], labels: Labels) -> list[float | None]:
    """Return the scale that the user gave the half-normal prior of each parameter's root, or None."""
    if prior_scale is None:
        return [None] * len(coordinates)
    scales, p = (
        as_floats(by_name(prior_scale, "prior_scale", labels.state_names), "prior_scale"),
        len(labels.states),
    )
    if scales.shape not in ((), (p,)) or scales.min() <= 0:
        raise InputError(f"prior_scale must be one positive number, or {p}, not {prior_scale!r}")
    return [
        np.broadcast_to(scales, p)[own.places[0].states[0]] if own.kind in _STEPS else None
        for own in coordinates
    ]


def _steps_drawn(model: Model, coordinates: Sequence[Coordinate], values: Array) -> Array:
    """Return the (draws, p) diagonals of W for the (draws, k) `values` of the parameters."""
    W = np.tile(per_unit(model)[0].compact.dynamics.W.at(0).diagonal(), (len(values), 1))
    for own, drawn in zip(coordinates, values.T, strict=True):
        for place in (place for place in own.places if place.kind in _STEPS):
            W[:, list(place.states)] = drawn[:, None]
    return W


def _bayes(
    model: Model, y: Array, labels: Labels, options: dict[str, Any], rng: np.random.Generator
) -> BayesFit:
    """`options` has the arguments `prior_scale`, `draws`, `keep_draws` and `level` of `fit`, and `keep`."""
    import pandas as pd

    from dynprobit.learning.bayes import sample_parameters  # it loads scipy.stats
    from dynprobit.learning.priors import axis_of

    if not (coordinates := coordinates_of(model, y)):
        raise InputError("the model has no Free parameter, so there is no posterior of them; use smooth")
    centred = centred_on_periods(model, y, coordinates)  # a given prior says where to look instead
    coordinates = [
        new if own.free.prior is None else own for own, new in zip(coordinates, centred, strict=True)
    ]
    axes = list(map(axis_of, coordinates, _root_scales(options["prior_scale"], coordinates, labels)))
    found = sample_parameters(model, y, coordinates, axes, options["draws"], options["keep_draws"], rng)
    if not (converged := found.ess >= _LEAST_ESS and not found.is_cut):
        remedies = {
            "raise prior_scale"
            if own.kind in _STEPS and own.free.prior is None
            else f"give {own.name} a wider prior"
            for own in coordinates
            if own.kind in VARIANCES
        }
        message = (
            f"the posterior lies too far beyond its prior to be followed; {' or '.join(sorted(remedies))}"
            if found.is_cut
            else f"the posterior rests on {found.ess:.0f} effective draws; raise draws, or narrow the priors"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    tail, names = (1 - options["level"]) / 2, [own.name for own in coordinates]
    medians, lower, upper = np.quantile(found.values, [0.5, tail, 1 - tail], axis=0)
    fitted = _finished(model, coordinates, medians.tolist(), y, options["keep"])
    estimate = by_twisting(fitted, y, draws=affordable_draws(model), rng=rng)
    states = SmootherResult(found.states, labels, options["keep_draws"])
    converged = states.converged = converged and states.converged
    table = np.column_stack([medians, found.values.std(axis=0), lower, upper])
    return BayesFit(
        *(fitted, estimate.value, estimate.se, converged, found.evaluations),
        *(_steps_drawn(model, coordinates, found.values), found.ess, states),
        estimates=Estimates(names, medians.tolist(), options["level"], table),
        draws=pd.DataFrame(found.values, columns=names),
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
    level: float = 0.9,
) -> Fit:
    """Estimate a model's free parameters by maximum likelihood, or sample their posterior.

    The parameters are the model's `Free` objects, and its plain numbers stay fixed. A model that has none,
    and was not built by `compose`, gets a constant diagonal W in which every entry that can affect y is free.
    In a model with `by` or `per`, W and G are those for a unit of time.

    Parameters
    ----------
    model
        The model. Its own values are among the search's starting points.
    y : (n,) or (n, m) array
        The outcomes, each of its kind, with NaN, None, `pd.NA` or a mask for a missing one.
    method : {"ep", "grid", "bayes"}
        "ep" maximises expectation propagation's approximation to the likelihood, and then estimates the
        likelihood at that peak with the twisted particle filter. "grid" continues the search on the exact
        likelihood, for one or two states. "bayes" gives the posterior, and the states averaged over it.
    estimate_G
        For a model with no `Free`, whether also to estimate G's diagonal, within [−1, 1], or [0, 1] in a
        model with `by` or `per`. G must be constant in time, and the method must not be "bayes".
    seed : int or numpy.random.Generator
        Fixes the estimate of the likelihood, and the draws of "bayes".
    prior_scale : number or (p,) array, optional
        For "bayes", the scale of the half-normal prior of each √W_jj that has no `prior` of its own. By
        default, a step of that size in the state moves Fθ by 0.2 standard deviations of the noise, or
        by 1 for a censored or continuous outcome.
    draws
        For "bayes", the number of draws of the parameters and of the states.
    keep_draws
        For "bayes", whether `states` keeps its draws.
    level
        The share that the intervals in `parameters` hold.

    Returns
    -------
    Fit
        It has the fitted `model`, the table `parameters`, the `log_likelihood` and whether it `converged`.
        With "bayes" it is a `BayesFit`, which also has the `draws` and the `states`.

    Raises
    ------
    InputError
        If an argument is invalid or does not go with the method, if no outcome is observed, if a `Free`
        starts outside its range or shares its name with another, or if a free V or free cut points leave the
        model's scale or location unidentified.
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
    >>> fitted = dp.fit(dp.Model([[1.0]] * 365, W=dp.Free(0.01, "drift")), y)
    >>> fitted.parameters.round(2)
               estimate    se  lower  upper
    parameter
    drift          0.02  0.02    0.0   0.12
    """
    y, labels = check_outcomes(model, y)
    exact, rng = as_choice(method, "method", ("ep", "grid", "bayes")) == "grid", as_generator(seed)
    level, keep = (
        as_number(level, "level", 0, 0.999999),
        isinstance(model, ComposedModel) or bool(places_of(model)),
    )
    if np.isnan(y).all():
        raise InputError("y has no observed outcome, so there is nothing to fit")
    check_identified(model, y)
    if estimate_G and (keep or method == "bayes"):
        raise InputError(
            f"estimate_G does not go with {'a Free or compose' if keep else 'method=' + repr(method)}; "
            "put a Free in G, as in G=dynprobit.Free(0.9)"
        )
    if estimate_G and len(per_unit(model)[0].compact.dynamics.G) > 1:
        raise InputError("estimate_G needs a model whose G is constant in time")
    if method == "bayes":
        options = {"prior_scale": prior_scale, "draws": as_count(draws, "draws"), "keep_draws": keep_draws}
        model = model if keep else _with_free_steps(model, np.ones(model.p, bool))
        return _bayes(model, y, labels, options | {"level": level, "keep": keep}, rng)
    if prior_scale is not None:
        raise InputError("prior_scale goes with method='bayes'")
    model = model if keep else _with_free_steps(model, leverage(model)[0] > 0)
    if estimate_G:  # from the best W for the given G, so that it ends no lower than that
        held, peak = _peak(model, y, exact, rng)
        values = [own.value_at(x) for own, x in zip(held, peak.x, strict=True)]
        model = _with_free_persistences(_at(model, held, values, keep=True))
    return _maximise(model, y, exact, level, keep, rng)
