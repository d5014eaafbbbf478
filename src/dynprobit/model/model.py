"""The dynamic probit model: equations (1) and (2) of Fasano, Rebaudo, Durante and Petrone (2021)."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import InputError, IntractableError
from dynprobit.model.labels import (
    Index,
    agree,
    by_name,
    column_labels,
    first_names,
    is_count,
    is_reordering,
    last_labels,
    listed,
    row_labels,
)
from dynprobit.model.standardisation import Standardisation
from dynprobit.numerics.algebra.stacks import Stack, diagonals_of
from dynprobit.numerics.arrays import Array, Seed, as_covariance, as_floats, as_generator, covariance_root


class Period(NamedTuple):
    """One time's matrices and observation."""

    F: Array  # (m, p)
    G: Array
    W_root: Array
    V_root: Array
    signs: Array  # (m,): 2y − 1, and 0 where y is missing

    def signed(self) -> tuple[Array, Array]:
        """B F and a factor of B V B, for the observed outcomes alone."""
        observed = self.signs != 0
        signs = self.signs[observed, None]
        return signs * self.F[observed], signs * self.V_root[observed]


class Dynamics(NamedTuple):
    G: Stack
    W: Stack
    W_root: Stack  # W = W_root W_rootᵀ


class Compact(NamedTuple):
    """A model's own arrays, for methods to read. A constant matrix is a stack of one, not of n.

    G, W and W_root are (1 or n, p, p). A method that needs no such arrays reads `dynamics`, and none is made.
    """

    F: Array  # (n, m, p)
    dynamics: Dynamics
    V: Array  # (1 or n, m, m)
    a0: Array
    P0: Array  # (p, p)
    V_root: Array
    P0_root: Array

    @property
    def G(self) -> Array:
        return self.dynamics.G.full

    @property
    def W(self) -> Array:
        return self.dynamics.W.full

    @property
    def W_root(self) -> Array:
        return self.dynamics.W_root.full


@dataclass(frozen=True)
class Labels:
    times: Index  # None for 1, …, n
    states: list[Any]  # as a result shows them
    outcome_shape: tuple[int, ...]
    state_names: Index = None  # what later input is matched to
    outcome_names: Index = None
    model: "Model | None" = field(default=None, repr=False, compare=False)  # which the result is of


def _matrices(value: Any, name: str, size: int, times: int | None, names: Index) -> Stack:
    """A stack of one matrix, or of one for each time."""
    if isinstance(value, Stack):
        if value.packed.shape[2] == size and len(value) in (1, times):
            return value
        value = value.full if len(value) > 1 else value.full[0]
    if type(value) is np.ndarray and value.dtype == float and value.shape == (times, size, size):
        diagonals = diagonals_of(value)  # found before a copy is made, which may be large
        if diagonals is not None and np.isfinite(diagonals).all():
            return Stack.diagonal(diagonals)
    array = as_floats(by_name(value, name, names, square=True), name)
    if array.shape in ((), (size,)):
        return Stack.diagonal(array * np.ones((1, size)))
    if array.shape in ((size, size), (times, size, size)):
        return Stack.of(array.reshape(-1, size, size))
    per_time = "" if times is None else f", or one matrix for each time, {(times, size, size)}"
    raise InputError(
        f"{name} must be a number, a diagonal of length {size} or a {size}×{size} matrix{per_time}; "
        f"it has shape {array.shape}"
    )


def _names_in(*arguments: Any) -> Index:
    return first_names(*(axis(value) for value in arguments for axis in (last_labels, row_labels)))


def _read_only(array: Array, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(array, shape)


class Model:
    """θ_t = G_t θ_{t−1} + N(0, W_t) from θ_0 ~ N(a0, P0), and y_t = 1 where F_t θ_t + N(0, V_t) > 0.

    F is (n, p), or (n, m, p) for m outcomes; a DataFrame lends its labels to results.
    G, W, P0 (p × p) and V (m × m) each take a number (times the identity), a diagonal or a matrix,
    and all but P0 also one matrix for each time. a0 is a number or (p,). W and P0 may be singular.
    A Series or DataFrame among G, W, P0 and a0 is matched to F's columns by name.

    The attributes are read-only and in full: F is (n, m, p), G and W are (n, p, p), and V is (n, m, m).
    `centre` and `scale` are Series by state if `from_table` standardised the covariates, and else None.
    """

    _standardisation: Standardisation | None = None

    def __init__(
        self, F: Any, W: Any = 0.01, P0: Any = 3.0, a0: Any = 0.0, G: Any = 1.0, V: Any = 1.0
    ) -> None:
        design = as_floats(by_name(F, "F", column_labels(F)), "F")
        if not 1 <= design.ndim <= 3 or design.size == 0:
            raise InputError(f"F must be non-empty, with shape (n, p) or (n, m, p), not {design.shape}")
        design = design if design.ndim == 3 else design.reshape(len(design), 1, -1)
        self.n, self.m, self.p = n, m, p = design.shape
        self._named_arguments = {
            name
            for name, value in {"G": G, "W": W, "P0": P0, "a0": a0}.items()
            if last_labels(value) is not None
        }
        self._state_names = states = first_names(column_labels(F), _names_in(a0, P0, W, G))
        self._outcome_names = _names_in(V) if m > 1 else None
        G = _matrices(G, "G", p, n, states)
        W = _matrices(W, "W", p, n, states).as_covariance("W")
        V = as_covariance(_matrices(V, "V", m, n, self._outcome_names).full, "V", definite=True)
        P0 = _matrices(P0, "P0", p, None, states).as_covariance("P0").full[0]
        mean = as_floats(by_name(a0, "a0", states), "a0")
        if mean.shape not in ((), (p,)):
            raise InputError(f"a0 must be a number or a vector of length {p}, not of shape {mean.shape}")
        self.compact = Compact(
            design, Dynamics(G, W, W.root()), V, mean * np.ones(p), P0, *map(covariance_root, (V, P0))
        )
        self._times = row_labels(F)
        self._states = list(getattr(F, "columns", range(1, p + 1)))

    @property
    def F(self) -> Array:
        return _read_only(self.compact.F, (self.n, self.m, self.p))

    @property
    def G(self) -> Array:
        return _read_only(self.compact.G, (self.n, self.p, self.p))

    @property
    def W(self) -> Array:
        return _read_only(self.compact.W, (self.n, self.p, self.p))

    @property
    def V(self) -> Array:
        return _read_only(self.compact.V, (self.n, self.m, self.m))

    @property
    def a0(self) -> Array:
        return _read_only(self.compact.a0, (self.p,))

    @property
    def P0(self) -> Array:
        return _read_only(self.compact.P0, (self.p, self.p))

    def _by_state(self, part: str) -> Any:
        if self._standardisation is None:
            return None
        import pandas as pd

        return pd.Series(getattr(self._standardisation, part), self._standardisation.names, name=part)

    @property
    def centre(self) -> Any:
        return self._by_state("centre")

    @property
    def scale(self) -> Any:
        return self._by_state("scale")

    def __repr__(self) -> str:
        return f"Model(n={self.n}, m={self.m}, p={self.p})"

    def replace(self, **changes: Any) -> "Model":
        """A model with some of the arguments changed. The others follow the names of a new F's columns."""
        own = self.compact
        G, W, V = own.dynamics.G, own.dynamics.W, own.V if len(own.V) > 1 else own.V[0]
        current = {"F": own.F, "W": W, "P0": own.P0, "a0": own.a0, "G": G, "V": V}
        if unknown := changes.keys() - current.keys():
            raise InputError(f"a model has no argument {min(unknown)}; it has {', '.join(current)}")
        columns, named = column_labels(changes.get("F")), self._named_arguments - changes.keys()
        units = self._standardisation
        if units and units.covers(columns):
            units = units.following(columns)
            changes["F"] = units.read_design(changes["F"])
        elif columns is not None and not is_count(columns):
            units = None
        if is_reordering(self._state_names, columns):
            order = self._state_names.get_indexer(columns)
            current |= {"G": G.reordered(order), "W": W.reordered(order)}
            current |= {"P0": own.P0[order[:, None], order], "a0": own.a0[order]}
        elif named and not agree(self._state_names, columns):
            raise InputError(
                f"F has the labels {listed(columns)}, but {min(named)} has {listed(self._state_names)}"
            )
        keeps_names = "F" not in changes or bool(named) or columns is not None
        states = first_names(columns, self._state_names if keeps_names else None)
        for name in changes.keys() - {"F"}:
            names = self._outcome_names if name == "V" else states
            changes[name] = by_name(changes[name], name, names, square=True)
        model = Model(**current | changes)
        model._state_names = first_names(states, model._state_names)
        model._outcome_names = first_names(self._outcome_names, model._outcome_names)
        model._named_arguments |= named
        if units and model.p == self.p:
            mark_standardised(model, units)
        if "F" not in changes:
            model._times, model._states = self._times, self._states
        return model

    def simulate(self, seed: Seed = None) -> tuple[Array, Array]:
        """States (n, p) and outcomes, (n,) or (n, m), drawn from the model."""
        rng, own = as_generator(seed), self.compact
        state = own.a0 + own.P0_root @ rng.standard_normal(self.p)
        states, (G, _, W_root) = rng.standard_normal((self.n, self.p)), own.dynamics
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(self.n):
                state = states[t] = G.at(t) @ state + W_root.at(t) @ states[t]
            latent = own.F @ states[..., None] + own.V_root @ rng.standard_normal((self.n, self.m, 1))
        if not np.isfinite(latent).all():
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        y = (latent[..., 0] > 0).astype(float)
        return states, y[:, 0] if self.m == 1 else y


def mark_standardised(model: Model, units: Standardisation) -> None:
    """Record in a model just built that its F was standardised in this way."""
    model._standardisation, model._state_names = units, units.names


def standardisation_of(model: Model | None) -> Standardisation | None:
    return None if model is None else model._standardisation


def row_times(model: Model) -> Index:
    """The labels of F's rows, if it had any."""
    return model._times


def restrict(model: Model, times: slice) -> Model:
    """The model for some of its times, with the same prior."""
    stacks = {"G": model.compact.dynamics.G, "W": model.compact.dynamics.W, "V": Stack(model.compact.V)}
    matrices = {name: stack.during(times) for name, stack in stacks.items() if len(stack) > 1}
    return model.replace(F=model.compact.F[times], **matrices)


def as_binary(y: Any) -> Array:
    values = as_floats(y, "y", allow_nan=True)
    wrong = (values != 0) & (values != 1) & ~np.isnan(values)
    if wrong.any():
        row = np.argwhere(np.atleast_1d(wrong))[0][0]
        raise InputError(
            f"y must hold only 0, 1 and NaN (missing), but has {values[wrong][0]:g} in row {row}"
        )
    return values


def check_outcomes(model: Model, y: Any) -> tuple[Array, Labels]:
    """y as an (n, m) array, and the labels for a result."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a dynprobit.Model, not {type(model).__name__}")
    outcomes, times = column_labels(y) if model.m > 1 else None, row_labels(y)
    values = as_binary(y if outcomes is None else by_name(y, "y", outcomes))
    shapes = [(model.n,), (model.n, 1)] if model.m == 1 else [(model.n, model.m)]
    if values.shape not in shapes:
        raise InputError(f"y must have shape {shapes[0]} to match F, not {values.shape}")
    if not agree(times, model._times):
        raise InputError("y and F have different indexes; align them first")
    times, outcomes = first_names(times, model._times), outcome_order(model, outcomes)
    labels = Labels(times, model._states, values.shape, model._state_names, outcomes, model)
    return values.reshape(model.n, model.m), labels


def state_order(model: Model, names: Index) -> Index:
    """The states' names: the model's, or these if it has none."""
    return first_names(model._state_names, names)


def outcome_order(model: Model, names: Index) -> Index:
    """The outcomes' names. F has none for them, so nothing says whether y or V is in its order."""
    if not agree(names, model._outcome_names):
        raise InputError(
            f"y has the labels {listed(names)}, but V has {listed(model._outcome_names)}; "
            "give both in the order of F's outcomes"
        )
    return first_names(names, model._outcome_names)


def signs_of(y: Array) -> Array:
    return np.where(np.isnan(y), 0.0, 2 * y - 1)


def periods(model: Model, y: Array) -> Iterator[Period]:
    own = model.compact
    G, _, W_root = own.dynamics
    for t, signs in enumerate(signs_of(y)):
        yield Period(own.F[t], G.at(t), W_root.at(t), own.V_root[t % len(own.V_root)], signs)
