"""A particle filter that takes one observation at a time, in constant memory."""

import warnings
from typing import Any

import numpy as np

from dynprobit import registry
from dynprobit.errors import InputError, IntractableError
from dynprobit.exact.scale import ScaleWatch
from dynprobit.filters.bootstrap import Bootstrap
from dynprobit.filters.collapse import CollapseWatch
from dynprobit.filters.course import Place, advance, starting_place
from dynprobit.filters.lookahead import MAX_WINDOW, Lookahead
from dynprobit.filters.optimal import Optimal
from dynprobit.filters.particle import ParticleFilter, Particles
from dynprobit.filters.run import forecast_from, prior_draws
from dynprobit.model.labels import (
    axes_of,
    by_name,
    column_labels,
    first_names,
    is_reordering,
    last_labels,
    order_of,
)
from dynprobit.model.model import (
    Model,
    Period,
    as_binary,
    outcome_order,
    signs_of,
    standardisation_of,
    state_order,
)
from dynprobit.model.timed import GamesModel, calendar_of
from dynprobit.numerics.arrays import Array, Seed, as_count, as_flag, as_floats, as_generator, lower_root
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.results import Posterior, labels_of, last_draws

METHODS = ("bootstrap", "optimal", "rao-blackwell", "lookahead")
_LARGEST = 1e150  # its square is still a double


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
    return np.ascontiguousarray(states[np.arange(size) * len(states) // size].T)


def _in_units_of(model: Model, past: Model | None, states: Array) -> Array:
    """(p, count) coefficients of the covariates of `past`, as those of `model`, which has its own scale."""
    own, earlier = standardisation_of(model), standardisation_of(past)
    if own and earlier:
        return np.linalg.solve(own.basis, earlier.following(own.names).basis) @ states
    if past is not None and (own or earlier):
        warnings.warn(
            f"only {'the model' if own else 'start'} has standardised covariates; give the model that start "
            "is of, and the new covariates as a labelled F",
            stacklevel=3,
        )
    return states


class OnlineFilter:
    """Filter observations as they arrive.

    `start` is a smoother's or filter's result, or (count, p) draws. A result of `model` itself goes on from
    the last time. Otherwise `model` describes the times to come, and `start` replaces the prior of θ_0;
    with `per`, the first step lasts from the result's last date to the model's first.

    Past the model's last time each call needs F, and G, W and V keep their last values. With `per`, such a
    step lasts until the date `at`, or else for the median gap between the model's rows.
    `method` is bootstrap, optimal, rao-blackwell or lookahead, with the options of `filter`.
    Labelled F, y and `start` are matched by name to the model's states and outcomes.
    Unless `check_collapse` is False, a `ConvergenceWarning` says when the particles have collapsed.

    `mean`, `sd` (p,) and `draws` (draws, p) describe the current state, after `t` updates.
    """

    def __init__(
        self,
        model: Model,
        method: str = "lookahead",
        *,
        draws: int = 10_000,
        seed: Seed = None,
        start: Any = None,
        check_collapse: bool = True,
        **options: Any,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"model must be a dynprobit.Model, not {type(model).__name__}")
        _, options = registry.resolve({name: registry.FILTERS[name] for name in METHODS}, method, options)
        size, rng = as_count(draws, "draws"), as_generator(seed)
        check_memory(size * (8 * model.p + 10 * model.m), "draws")
        labels = labels_of(start) if isinstance(start, Posterior) else None
        columns = labels.state_names if labels else column_labels(start)
        self._state_names = state_order(model, columns)
        self._outcome_names = outcome_order(model, labels.outcome_names) if labels else None
        if start is None:
            states, mean, cov = prior_draws(model, size, rng), model.a0, model.P0
        else:
            if isinstance(model, GamesModel) and labels and set(self._state_names) < set(labels.states):
                # The games to come need not involve every team.
                count, order = len(columns), columns.get_indexer(self._state_names)
            else:
                count, order = model.p, order_of(columns, self._state_names, "start")
            states = _starting_draws(start, count, size, rng)[order]
            states = _in_units_of(model, labels.model if labels else None, states)
            mean, cov = states.mean(axis=1), np.atleast_2d(np.cov(states, ddof=0))
        self._scale = ScaleWatch(cov)
        self._watch = CollapseWatch(mean, cov, model.m) if as_flag(check_collapse, "check_collapse") else None
        k, sequential = options.get("k", int(method == "lookahead")), options.get("sequential", False)
        self._exact_k = 0 if sequential else k
        particles: Particles
        if method in ("bootstrap", "optimal"):
            particles = Bootstrap(states, rng) if method == "bootstrap" else Optimal(states, rng)
        else:
            prior = np.repeat(model.compact.a0[:, None], size, axis=1), model.compact.P0_root
            means, root = prior if start is None else (states, np.zeros_like(model.compact.P0))
            particles = Lookahead(means, root, k, rng, sequential=sequential)
        self._filter = ParticleFilter(
            particles, rng, options.get("resampling", "systematic"), options.get("ess_threshold")
        )
        self._model, self._states, self.t = model, states, 0
        self._place = starting_place(model, labels)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.2 pickled no place and no watch.
        vars(self).update({"_place": Place(state["t"]), "_watch": None} | state)

    @property
    def draws(self) -> Array:
        return self._states.T.copy()

    @property
    def mean(self) -> Array:
        return self._states.mean(axis=1)

    @property
    def sd(self) -> Array:
        return self._states.std(axis=1)

    @property
    def log_likelihood(self) -> float:
        """The estimated log probability of the observations so far."""
        return self._filter.log_likelihood

    def _by_name(self, F: Any) -> Any:
        names, axes = self._state_names, axes_of(F)
        if self._model.p == 1 and len(axes) == 1:
            # With one state a Series runs over times, unless it is a row that names something.
            if names is not None and F.name == names[0]:
                return F.to_frame()
            if len(F) != 1 or not isinstance(F.index[0], str):
                return F
        outcomes = outcome_order(self._model, self._outcome_names)
        if len(axes) == 2 and is_reordering(axes[0], outcomes):
            F = F.loc[outcomes]
        return by_name(F, "F", first_names(names, last_labels(F)))

    def _own_designs(self, steps: int) -> Array:
        F, row = self._model.compact.F, self._place.row
        if row + steps <= len(F):
            return F[row : row + steps]
        if row == self.t:  # the filter began at the model's first row
            raise InputError(f"F is needed, because the model has only {len(F)} times")
        if np.any(F[-1] != F):
            warnings.warn(
                "F is needed past the model's last time, but was not given; its last row stands in",
                stacklevel=4,
            )
        return F[np.minimum(np.arange(row, row + steps), len(F) - 1)]

    def _designs(self, F: Any, steps: int | None) -> Array:
        if F is None:
            return self._own_designs(steps or 1)
        model, F = self._model, self._by_name(F)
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

    def _moments(self, at: Any) -> list[Any]:
        if at is None:
            return [None]
        if (calendar := calendar_of(self._model)) is None:
            raise InputError("at needs a model with dates, from from_games or from from_table with per")
        return list(calendar.read(at))

    def _period(self, place: Place, moment: Any, F: Array, signs: Array) -> tuple[Period, Place]:
        G, W_root, reached = advance(self._model, place, moment)
        V_roots = self._model.compact.V_root
        return Period(F, G, W_root, V_roots[min(place.row, len(V_roots) - 1)], signs), reached

    def update(self, y: Any, F: Any = None, at: Any = None) -> "OnlineFilter":
        """Take the next outcome, a number or (m,), with NaN or None for missing.

        F is that time's row, and `at` its date, for a model with `per`.
        """
        names = self._outcome_names
        if self._model.m > 1 and axes_of(y):
            y = y.squeeze()  # a DataFrame of one row or one column
            names = outcome_order(self._model, last_labels(y)) if names is None else names
        outcomes = as_binary(by_name(y, "y", names)).ravel()
        if outcomes.size != self._model.m:
            raise InputError(f"y must hold {self._model.m} outcome(s) for one time, not {outcomes.size}")
        if len(moments := self._moments(at)) > 1:
            raise InputError(f"at must be one date, not {len(moments)}")
        period, reached = self._period(self._place, moments[0], self._designs(F, 1)[0], signs_of(outcomes))
        with np.errstate(over="ignore"):
            if not np.abs(period.G).sum(axis=1).max() * np.abs(self._states).max() < _LARGEST:
                raise IntractableError("the state overflows; check that G is not explosive")
        if self._exact_k and (min(self._exact_k, self.t) + 1) * self._model.m > MAX_WINDOW:
            raise IntractableError(
                f"exact draws are limited to a window of {MAX_WINDOW} outcomes; "
                "lower k, or set sequential=True"
            )
        self._scale.admit(self.t, period)
        self._states, self._outcome_names = self._filter.step(period).draw(), names
        self.t, self._place = self.t + 1, reached
        if self._watch:
            self._watch.admit(period, self._states, self.log_likelihood)
        return self

    def forecast(self, steps: int | None = None, F: Any = None, at: Any = None) -> Array:
        """P(y = 1) at each of the next `steps` times: (steps,), or (steps, m). It changes nothing.

        F holds those times' rows, and `at` their dates, for a model with `per`. Each may also be one for
        all the times; `steps` defaults to their number.
        """
        moments, place = self._moments(at), self._place
        steps = None if steps is None else as_count(steps, "steps")
        if len(moments) > 1 and steps not in (None, len(moments)):
            raise InputError(f"at must hold 1 or {steps} dates, not {len(moments)}")
        check_memory((steps or 1) * self._model.m * self._model.p, "steps")
        designs = self._designs(F, len(moments) if len(moments) > 1 else steps)
        G, root, probabilities = np.eye(self._model.p), np.zeros_like(self._model.compact.P0), []
        for ahead, design in enumerate(designs):
            moment = moments[ahead % len(moments)]
            period, place = self._period(place, moment, design, np.zeros(self._model.m))
            with np.errstate(over="ignore", invalid="ignore"):
                G, root = period.G @ G, lower_root(np.hstack([period.G @ root, period.W_root]))
                reach = np.abs(design @ np.hstack([G, root])).max()
            if not reach < _LARGEST:
                raise IntractableError(
                    f"the forecast overflows at step {ahead + 1}; ask for fewer steps, "
                    "and check that G is not explosive and the scale of F"
                )
            probabilities.append(forecast_from(self._states, period._replace(G=G, W_root=root)))
        return np.array(probabilities)[:, 0] if self._model.m == 1 else np.array(probabilities)
