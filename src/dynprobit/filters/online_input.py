"""Reading the arguments of `OnlineFilter`: its start, outcomes, rows of F and dates.

Each may be an array or carry pandas labels. Labelled input is matched by name to the model's states and
outcomes. Every function here raises `InputError` for input that does not fit the model.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import InputError
from dynprobit.filters.run import prior_draws
from dynprobit.model.labels import (
    Index,
    axes_of,
    by_name,
    column_labels,
    first_names,
    is_reordering,
    last_labels,
    order_of,
)
from dynprobit.model.model import (
    Labels,
    Model,
    outcome_order,
    standardisation_of,
    state_order,
)
from dynprobit.model.timed import GamesModel, calendar_of
from dynprobit.numerics.arrays import Array, as_floats
from dynprobit.posterior.marginals import GaussianMarginals
from dynprobit.posterior.results import Posterior, held_by, last_draws


class Names(NamedTuple):
    """The labels that input is matched to. Each is None while nothing has named it."""

    states: Index
    outcomes: Index


def _starting_draws(start: Any, p: int, size: int, rng: np.random.Generator) -> Array:
    if isinstance(start, Posterior):
        start = last_draws(start, size, rng)
        if start is None:
            raise InputError("start has no draws; compute it with keep_draws=True")
    states = as_floats(start, "start")
    if states.ndim == 1 and p == 1:
        states = states[:, None]
    if states.ndim != 2 or states.shape[1] != p or states.size == 0:
        raise InputError(f"start must be draws of shape (count, {p}), not {states.shape}")
    return states


def _in_units_of(model: Model, past: Model | None, states: Array) -> Array:
    """Convert (p, count) coefficients from the standardised covariates of `past` to those of `model`."""
    own, earlier = standardisation_of(model), standardisation_of(past)
    if own and earlier:
        return np.linalg.solve(own.basis, earlier.following(own.names).basis) @ states
    if past is not None and (own or earlier):
        warnings.warn(
            f"only {'the model' if own else 'start'} has standardised covariates; give the model that start "
            "is of, and the new covariates as a labelled F",
            stacklevel=4,
        )
    return states


def _matched(model: Model, start: Any, labels: Labels | None) -> tuple[Names, int, Array | slice]:
    """Return the names for later input, the number of states in `start`, and which are the model's."""
    columns = labels.state_names if labels else column_labels(start)
    names = Names(state_order(model, columns), outcome_order(model, labels.outcome_names) if labels else None)
    if isinstance(model, GamesModel) and labels and set(names.states) < set(labels.states):
        # The games to come need not involve every team.
        return names, len(columns), columns.get_indexer(names.states)
    return names, model.p, order_of(columns, names.states, "start")


def read_start(
    model: Model, start: Any, labels: Labels | None, size: int, rng: np.random.Generator
) -> tuple[Names, Array]:
    """Return the names that later input must match, and the filter's starting states.

    Parameters
    ----------
    model
        The filter's model.
    start
        A result, (count, p) draws, or None for the model's prior.
    labels
        The labels of `start` if it is a result, and otherwise None.
    size
        The number of particles.
    rng
        The source of randomness.

    Returns
    -------
    names : Names
        The labels of the states and of the outcomes.
    states : (p, size) array
        Draws of the starting state, in the model's order and units.
    """
    names, count, order = _matched(model, start, labels)
    if start is None:
        return names, prior_draws(model, size, rng)
    draws = _starting_draws(start, count, size, rng)
    states = np.ascontiguousarray(draws[np.arange(size) * len(draws) // size].T)[order]
    return names, _in_units_of(model, labels.model if labels else None, states)


def read_start_moments(
    model: Model, start: Any, labels: Labels | None, rng: np.random.Generator
) -> tuple[Names, Array, Array]:
    """As `read_start`, but return the starting state's (p,) mean and (p, p) covariance after the names.

    They are exact for the prior and for a Gaussian result, and are otherwise those of all the draws.
    """
    names, count, order = _matched(model, start, labels)
    if start is None:
        return names, model.compact.a0, model.compact.P0
    marginals = held_by(start)[0] if labels else None
    if isinstance(marginals, GaussianMarginals):
        mean, cov = marginals.mean[-1], marginals.cov_at(-1)
        if len(mean) != count:
            raise InputError(f"start must have {count} states, not {len(mean)}")
    else:
        draws = _starting_draws(start, count, 1, rng)
        mean, cov = draws.mean(axis=0), np.atleast_2d(np.cov(draws.T, ddof=0))
    change = _in_units_of(model, labels.model if labels else None, np.eye(count)[order])
    return names, change @ mean, change @ cov @ change.T


def read_outcomes(model: Model, names: Names, y: Any, row: int) -> tuple[Array, Names]:
    """Return one time's `y` as (m,) numbers, with NaN for missing, and the names to use from then on.

    The first labelled `y` of a `model` with several outcomes names them, if `names` does not. An error
    calls the time `row`.
    """
    if model.m > 1 and axes_of(y):
        y = y.squeeze()  # a DataFrame of one row or one column
        if names.outcomes is None:
            names = names._replace(outcomes=outcome_order(model, last_labels(y)))
    outcomes = as_floats(by_name(y, "y", names.outcomes), "y", allow_nan=True).ravel()
    if outcomes.size != model.m:
        raise InputError(f"y must hold {model.m} outcome(s) for one time, not {outcomes.size}")
    for column, (kind, value) in enumerate(zip(model.outcomes, outcomes, strict=True)):
        if not (np.isnan(value) or kind.allows(value)):
            name = f"column {column} of y" if model.m > 1 else "y"
            raise InputError(
                f"{name} must hold only {kind.allowed} and NaN (missing), but has {value:g} in row {row}"
            )
    return outcomes, names


def _in_model_order(model: Model, names: Names, F: Any) -> Any:
    states, axes = names.states, axes_of(F)
    if model.p == 1 and len(axes) == 1:
        # With one state a Series runs over times, unless it is a row that names something.
        if states is not None and F.name == states[0]:
            return F.to_frame()
        if len(F) != 1 or not isinstance(F.index[0], str):
            return F
    outcomes = outcome_order(model, names.outcomes)
    if len(axes) == 2 and is_reordering(axes[0], outcomes):
        F = F.loc[outcomes]
    return by_name(F, "F", first_names(states, last_labels(F)))


def read_designs(model: Model, names: Names, F: Any, steps: int | None) -> Array:
    """Return the user's `F` as a (steps, m, p) array, in the order of `names` and the units of `model`.

    One time's F is repeated for all the `steps`. If that is None, there are as many as `F` holds.
    """
    F = _in_model_order(model, names, F)
    designs, one = as_floats(F, "F"), (model.m, model.p)
    if one == (1, 1) and designs.ndim < 2:
        designs = designs.reshape(-1, 1)
    shape = designs.shape
    if not (shape[-2:] == one and len(shape) <= 3) and not (
        model.m == 1 and shape[-1:] == one[1:] and len(shape) <= 2
    ):
        raise InputError(f"F must have shape {one[model.m == 1 :]} for each time, not {shape}")
    designs = designs.reshape(-1, *one)
    if len(designs) == 0:
        raise InputError("F must not be empty")
    if len(designs) not in (1, steps or len(designs)):
        raise InputError(f"F must hold 1 or {steps} times, not {len(designs)}")
    if units := standardisation_of(model):
        designs = units.read(designs, F)
    return np.broadcast_to(designs, (steps or len(designs), *one))


def read_dates(model: Model, at: Any) -> list[Any]:
    """Return `at`, one date or several, as a list of dates in the calendar of `model`; [None] for None."""
    if at is None:
        return [None]
    if (calendar := calendar_of(model)) is None:
        raise InputError("at needs a model with dates, from from_games or from from_table with per")
    return list(calendar.read(at))
