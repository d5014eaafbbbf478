"""The dynamic probit model, and the checks of what a user gives it.

A state θ_t of p coefficients moves by Gaussian steps. Each of the m outcomes of a time comes from a latent
Gaussian variable. A binary one shows only its sign, and `outcomes` has the other kinds:

    θ_t = G_t θ_{t−1} + N(0, W_t),    θ_0 ~ N(a0, P0),
    z_t = F_t θ_t + N(0, V_t),        y_t = 1 where z_t > 0.

With B_t = diag(2 y_t − 1), the likelihood of one time is Φ_m(B_t F_t θ_t; B_t V_t B_t). These are equations
(1) and (2) of Fasano, Rebaudo, Durante and Petrone (2021), in the latent form of their (3) to (5).
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import InputError, IntractableError
from dynprobit.model.compact import Compact, Dynamics
from dynprobit.model.free import frees_in, holds_free, substituted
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
from dynprobit.model.memory import TableMemory
from dynprobit.model.outcomes import Binary, as_kinds, check_values, intervals_of
from dynprobit.model.standardisation import Standardisation
from dynprobit.numerics.algebra.stacks import Stack, diagonals_of
from dynprobit.numerics.arrays import Array, Seed, as_covariance, as_floats, as_generator, covariance_root


class Period(NamedTuple):
    """The model's matrices and the outcomes at one time."""

    F: Array  # (m, p)
    G: Array  # (p, p)
    W_root: Array  # (p, p), with W = W_root W_rootᵀ
    V_root: Array  # (m, m), with V = V_root V_rootᵀ
    signs: Array  # (m,): this and the next two are the outcomes' `Intervals`; 0 where y is missing
    low: Array  # (m,)
    width: Array  # (m,)

    def signed(self) -> tuple[Array, Array]:
        """Return B F, (k, p), and a root of B V B, (k, m), for the k observed outcomes; B is diag(signs)."""
        observed = self.signs != 0
        signs = self.signs[observed, None]
        return signs * self.F[observed], signs * self.V_root[observed]

    def bounds(self) -> tuple[Array, Array]:
        """Return the start and the width of the interval of B z for each observed outcome, both (k,)."""
        observed = self.signs != 0
        return self.low[observed], self.width[observed]


@dataclass(frozen=True)
class Labels:
    """What a result keeps of its input, to label its tables and to match later input by name."""

    times: Index  # None for 1, …, n
    states: list[Any]  # F's columns, or 1, …, p
    outcome_shape: tuple[int, ...]  # of y, as the user gave it
    state_names: Index = None  # the names that later input is matched to, if there are any
    outcome_names: Index = None
    model: "Model | None" = field(default=None, repr=False, compare=False)  # that the result came from


def _matrices(value: Any, name: str, size: int, times: int | None, names: Index) -> Stack:
    """Expand the user's argument `name` to a stack of size × size matrices, in the order of `names`.

    The stack holds one matrix, or one for each of `times`. If `times` is None, only one is allowed.
    """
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


def _free_entries(value: Any, name: str, size: int, names: Index) -> Array:
    """Return the argument `name`, which holds a `Free`, as an object array in the order of `names`."""
    entries = np.array(by_name(value, name, names, square=True), object)
    if name != "G" and any(len(set(index[-2:])) > 1 for index, _ in frees_in(entries)):
        raise InputError(f"{name} is a covariance, so a Free can stand only on its diagonal")
    return entries if entries.ndim else np.full(size, entries.item())


def _names_in(*arguments: Any) -> Index:
    """Return the first labels found on an axis of these arguments, or None."""
    return first_names(*(axis(value) for value in arguments for axis in (last_labels, row_labels)))


def _read_only(array: Array, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(array, shape)


class Model:
    """A dynamic probit model: a probit regression whose coefficients drift over time.

    At each time t = 1, …, n the state θ_t holds p coefficients, and there are m binary outcomes y_t::

        θ_t = G_t θ_{t−1} + N(0, W_t),    θ_0 ~ N(a0, P0),
        y_t = 1 where F_t θ_t + N(0, V_t) > 0, and 0 elsewhere.

    The outcomes are no part of the model. Functions such as `filter` and `smooth` take them as `y`, of shape
    (n,) or (n, m), with NaN, None, `pd.NA` or a mask where one is missing.

    Parameters
    ----------
    F : (n, p) or (n, m, p) array
        The covariates. A vector (n,) is one covariate. A DataFrame's index and columns label the results.
    W : number, (p,), (p, p) or (n, p, p) array
        The covariance of the state's steps, which may be singular. Here and in `P0`, `G` and `V`, a number is
        a multiple of the identity, a vector is a diagonal, and three axes give a matrix for each time.
    P0 : number, (p,) or (p, p) array
        The prior covariance of θ_0, which may be singular.
    a0 : number or (p,) array
        The prior mean of θ_0.
    G : number, (p,), (p, p) or (n, p, p) array
        The transition matrix. The default makes each coefficient a random walk.
    V : number, (m,), (m, m) or (n, m, m) array
        The covariance of the outcomes' latent noise, which must be positive definite.
    outcome : Binary, Ordinal, Censored or Continuous, or a list of m of them
        How y comes from the latent variable F_t θ_t + N(0, V_t). The default is `Binary()`, as above.

    Attributes
    ----------
    n, m, p : int
        The numbers of times, of outcomes at each time, and of states.
    outcomes : tuple
        The kind of each of the m outcomes.

    Raises
    ------
    InputError
        If an argument has the wrong shape or labels, is not finite, or is not a valid covariance.

    See Also
    --------
    from_table : Build a model from a file or a DataFrame.
    from_games : Build a model of team strengths.

    Notes
    -----
    The attributes `F`, `G`, `W`, `V`, `a0` and `P0` are read-only, and have their full shapes however they
    were given. Any number outside `F` may be a `Free`, for `fit` to estimate; the attributes then hold its
    starting value. A covariance given in single precision may be singular to that precision.

    The manual's page Conventions gives the rules for labels, and the limit on the prior's scale.

    Examples
    --------
    An intercept that drifts, and a slope that stays constant:

    >>> import dynprobit as dp
    >>> model = dp.Model([[1, 0.5], [1, -1.2], [1, 0.3]], W=[0.05, 0])
    >>> model
    Model(n=3, m=1, p=2)
    >>> model.W[0].tolist()
    [[0.05, 0.0], [0.0, 0.0]]
    """

    _standardisation: Standardisation | None = None
    _fitted_rows: Array | None = None
    _memory: TableMemory | None = None

    def __init__(
        self,
        F: Any,
        W: Any = 0.01,
        P0: Any = 3.0,
        a0: Any = 0.0,
        G: Any = 1.0,
        V: Any = 1.0,
        outcome: Any = None,
    ) -> None:
        given = {"W": W, "P0": P0, "a0": a0, "G": G, "V": V}
        free = {name: value for name, value in given.items() if holds_free(value)}
        W, P0, a0, G, V = (substituted(value) if name in free else value for name, value in given.items())
        if holds_free(F):
            raise InputError("F cannot hold a Free; a coefficient that is to be estimated is a state")
        design = as_floats(by_name(F, "F", column_labels(F)), "F")
        if not 1 <= design.ndim <= 3 or design.size == 0:
            raise InputError(f"F must be non-empty, with shape (n, p) or (n, m, p), not {design.shape}")
        design = design if design.ndim == 3 else design.reshape(len(design), 1, -1)
        self.n, self.m, self.p = n, m, p = design.shape
        self.outcomes = as_kinds(outcome, m)
        # `replace` refuses a new F whose columns contradict the labels of one of these.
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
        self._free = {
            name: _free_entries(value, name, *((m, self._outcome_names) if name == "V" else (p, states)))
            for name, value in free.items()
        }
        self._times = row_labels(F)
        self._states = list(getattr(F, "columns", range(1, p + 1)))

    @property
    def F(self) -> Array:
        """The covariates, (n, m, p)."""
        return _read_only(self.compact.F, (self.n, self.m, self.p))

    @property
    def G(self) -> Array:
        """The transition matrix of each time, (n, p, p)."""
        return _read_only(self.compact.G, (self.n, self.p, self.p))

    @property
    def W(self) -> Array:
        """The covariance of the state's step at each time, (n, p, p)."""
        return _read_only(self.compact.W, (self.n, self.p, self.p))

    @property
    def V(self) -> Array:
        """The covariance of the outcomes' latent noise at each time, (n, m, m)."""
        return _read_only(self.compact.V, (self.n, self.m, self.m))

    @property
    def a0(self) -> Array:
        """The prior mean of θ_0, (p,)."""
        return _read_only(self.compact.a0, (self.p,))

    @property
    def P0(self) -> Array:
        """The prior covariance of θ_0, (p, p)."""
        return _read_only(self.compact.P0, (self.p, self.p))

    def _by_state(self, part: str) -> Any:
        if self._standardisation is None:
            return None
        import pandas as pd

        return pd.Series(getattr(self._standardisation, part), self._standardisation.names, name=part)

    @property
    def centre(self) -> Any:
        """What `from_table` subtracted from each covariate, as a Series; None without `standardise`."""
        return self._by_state("centre")

    @property
    def scale(self) -> Any:
        """What `from_table` divided each covariate by, as a Series; None without `standardise`."""
        return self._by_state("scale")

    def __repr__(self) -> str:
        return f"Model(n={self.n}, m={self.m}, p={self.p})"

    def replace(self, **changes: Any) -> "Model":
        """Return a new model with some of the arguments changed.

        Parameters
        ----------
        **changes
            Any of `F`, `W`, `P0`, `a0`, `G`, `V` and `outcome`, in the forms that `Model` takes. If a new `F`
            has the same columns in another order, the other arguments follow them by name.

        Returns
        -------
        Model
            The changed model. This one stays as it is.

        Raises
        ------
        InputError
            If a name is unknown, or a value does not fit the rest of the model.

        Notes
        -----
        In a model built with `per` or `by`, `W` and `G` are for one unit of time, and the gaps and groups are
        kept. A new `F`, or a `W` or `G` for each time, gives a plain model, which has a G and W for each
        row and no unit of time. `from_table` says how a standardised model reads a new `F`, and `from_games`
        what a single number sets.

        Examples
        --------
        >>> import dynprobit as dp
        >>> model = dp.Model([1, 1, 1], W=0.05)
        >>> model.replace(W=0).W[0].item(), model.W[0].item()
        (0.0, 0.05)
        """
        own = self.compact
        G, W, V = own.dynamics.G, own.dynamics.W, own.V if len(own.V) > 1 else own.V[0]
        current = {"F": own.F, "W": W, "P0": own.P0, "a0": own.a0, "G": G, "V": V}
        current["outcome"] = self.outcomes if len(set(self.outcomes)) > 1 else self.outcomes[0]
        free = dict(self._free)
        if unknown := changes.keys() - current.keys():
            raise InputError(f"a model has no argument {min(unknown)}; it has {', '.join(current)}")
        columns, named = column_labels(changes.get("F")), self._named_arguments - changes.keys()
        # A new F with the table's columns is in the table's units. With other columns it is another table.
        units = self._standardisation
        if units and units.covers(columns):
            units = units.following(columns)
            changes["F"] = units.read_design(changes["F"])
        elif columns is not None and not is_count(columns):
            units = None
        # The arguments that stay must follow the order of the new F's columns.
        if is_reordering(self._state_names, columns):
            order = self._state_names.get_indexer(columns)
            current |= {"G": G.reordered(order), "W": W.reordered(order)}
            current |= {"P0": own.P0[order[:, None], order], "a0": own.a0[order]}
            for name in free.keys() - {"V"}:
                free[name] = (
                    free[name][order] if free[name].ndim == 1 else free[name][..., order[:, None], order]
                )
        elif named and not agree(self._state_names, columns):
            raise InputError(
                f"F has the labels {listed(columns)}, but {min(named)} has {listed(self._state_names)}"
            )
        keeps_names = "F" not in changes or bool(named) or columns is not None
        states = first_names(columns, self._state_names if keeps_names else None)
        for name in changes.keys() - {"F", "outcome"}:
            names = self._outcome_names if name == "V" else states
            changes[name] = by_name(changes[name], name, names, square=True)
        model = Model(**current | free | changes)
        # `current` holds plain arrays, so their labels are carried over here.
        model._state_names = first_names(states, model._state_names)
        model._outcome_names = first_names(self._outcome_names, model._outcome_names)
        model._named_arguments |= named
        if units and model.p == self.p:
            mark_standardised(model, units)
        if "F" not in changes:
            model._times, model._states, model._memory = self._times, self._states, self._memory
        return model

    def simulate(self, seed: Seed = None) -> tuple[Array, Array]:
        """Draw one path of states, and its outcomes, from the model.

        Parameters
        ----------
        seed
            An integer or a NumPy `Generator`. With None, each call gives different draws.

        Returns
        -------
        states : (n, p) array
            The states θ_1, …, θ_n.
        y : (n,) or (n, m) array
            The outcomes, as floats. The shape is (n,) if m is 1.

        Raises
        ------
        IntractableError
            If the state overflows, as it may with an explosive `G`.

        Examples
        --------
        >>> import dynprobit as dp
        >>> states, y = dp.Model([[1, 0.5], [1, -1.2], [1, 0.3]]).simulate(seed=1)
        >>> states.shape, y.shape
        ((3, 2), (3,))
        """
        rng, own = as_generator(seed), self.compact
        state = own.a0 + own.P0_root @ rng.standard_normal(self.p)
        states, (G, _, W_root) = rng.standard_normal((self.n, self.p)), own.dynamics
        with np.errstate(over="ignore", invalid="ignore"):
            for t in range(self.n):
                state = states[t] = G.at(t) @ state + W_root.at(t) @ states[t]
            latent = own.F @ states[..., None] + own.V_root @ rng.standard_normal((self.n, self.m, 1))
        if not np.isfinite(latent).all():
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        y = np.column_stack(
            [kind.observe(z) for kind, z in zip(self.outcomes, latent[..., 0].T, strict=True)]
        )
        return states, y[:, 0] if self.m == 1 else y


def mark_standardised(model: Model, units: Standardisation) -> None:
    """Record in a `model` just built that its F was standardised by `units`."""
    model._standardisation, model._state_names = units, units.names


def mark_labels(model: Model, times: Index, states: Index) -> None:
    """Give a `model` just built the labels of its `times` and `states`, which an F of three axes lacks."""
    model._times, model._states, model._state_names = times, list(states), states


def mark_memory(model: Model, memory: TableMemory) -> None:
    """Record in a `model` just built how its F came from a table. `data.remembering` is the way in."""
    model._memory = memory


def stored_memory(model: Model) -> TableMemory | None:
    """Return what `mark_memory` recorded. It lasts until F is replaced."""
    return model._memory


def mark_fitted(model: Model, rows: Array) -> None:
    """Record in a `model` just built that it was fitted to the outcomes of the (n,) mask `rows`."""
    model._fitted_rows = rows


def fitted_rows(model: Model) -> Array:
    """Mark the rows whose outcomes the `model`'s parameters were fitted to. Only `fit` sets any."""
    return np.zeros(model.n, bool) if model._fitted_rows is None else model._fitted_rows


def free_arguments(model: Model) -> dict[str, Array]:
    """Return those of the `model`'s arguments that hold a `Free`, by name, each as an object array."""
    return model._free


def state_labels(model: Model) -> list[Any]:
    """Return the names of the `model`'s states, or else their numbers from 1."""
    return model._states


def standardisation_of(model: Model | None) -> Standardisation | None:
    """Return how the covariates of `model` were standardised, or None if they were not."""
    return None if model is None else model._standardisation


def row_times(model: Model) -> Index:
    """Return the labels of the rows of the `model`'s F, or None if it had none."""
    return model._times


def restrict(model: Model, times: slice) -> Model:
    """Return the `model` for a slice of its `times`. The prior is for the time before the first."""
    stacks = {"G": model.compact.dynamics.G, "W": model.compact.dynamics.W, "V": Stack(model.compact.V)}
    matrices = {name: stack.during(times) for name, stack in stacks.items() if len(stack) > 1}
    return model.replace(F=model.compact.F[times], **matrices)


def is_binary(model: Model) -> bool:
    """Say whether every outcome of the `model` is binary."""
    return all(kind == Binary() for kind in model.outcomes)


def check_outcomes(model: Model, y: Any) -> tuple[Array, Labels]:
    """Check the user's outcomes against a model.

    Parameters
    ----------
    model
        What the user gave as the model.
    y : (n,) or (n, m) array or table
        The outcomes, each of its kind or missing.

    Returns
    -------
    y : (n, m) array
        The outcomes as floats, with NaN for missing.
    labels
        The labels for a result.

    Raises
    ------
    InputError
        If `model` is not a `Model`, or the values, shape or labels of `y` do not fit it.
    """
    if not isinstance(model, Model):
        raise InputError(f"model must be a dynprobit.Model, not {type(model).__name__}")
    outcomes, times = column_labels(y) if model.m > 1 else None, row_labels(y)
    values = as_floats(y if outcomes is None else by_name(y, "y", outcomes), "y", allow_nan=True)
    shapes = [(model.n,), (model.n, 1)] if model.m == 1 else [(model.n, model.m)]
    if values.shape not in shapes:
        raise InputError(f"y must have shape {shapes[0]} to match F, not {values.shape}")
    check_values(model.outcomes, values.reshape(model.n, model.m))
    if not agree(times, model._times):
        raise InputError("y and F have different indexes; align them first")
    times, outcomes = first_names(times, model._times), outcome_order(model, outcomes)
    labels = Labels(times, model._states, values.shape, model._state_names, outcomes, model)
    return values.reshape(model.n, model.m), labels


def state_order(model: Model, names: Index) -> Index:
    """Return the names of the `model`'s states, or `names` if it has none."""
    return first_names(model._state_names, names)


def outcome_order(model: Model, names: Index) -> Index:
    """Return the outcomes' names: `names`, which come from y, or else the labels of the `model`'s V.

    Raises `InputError` if the two differ, even in order alone. F has no labels for its outcomes, so nothing
    would say which of the two orders it follows.
    """
    if not agree(names, model._outcome_names):
        raise InputError(
            f"y has the labels {listed(names)}, but V has {listed(model._outcome_names)}; "
            "give both in the order of F's outcomes"
        )
    return first_names(names, model._outcome_names)


def periods(model: Model, y: Array) -> Iterator[Period]:
    """Yield the `Period` of each time of `model`, with the outcomes `y`, (n, m), in which NaN is missing."""
    own = model.compact
    G, _, W_root = own.dynamics
    for t, intervals in enumerate(zip(*intervals_of(model.outcomes, y), strict=True)):
        yield Period(own.F[t], G.at(t), W_root.at(t), own.V_root[t % len(own.V_root)], *intervals)
