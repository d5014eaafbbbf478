"""The kinds of outcome. Each says in which interval, or at which point, the latent z lies.

A method never sees a kind. It sees the `Intervals` of the observed values, and gets their masses, moments and
draws from `numerics.gaussian.interval`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.free import Free, Negated
from dynprobit.numerics.arrays import Array, as_floats
from dynprobit.numerics.gaussian import normal


class Outcome(ABC):
    """How an outcome y comes from its latent variable z. Every method works entry by entry, on any shape."""

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The values that y can take, in words."""

    @abstractmethod
    def observe(self, z: Array) -> Array:
        """Return the y that `z` gives."""

    @abstractmethod
    def allows(self, y: Array) -> Array:
        """Mark the finite values `y` that this kind can take."""

    @abstractmethod
    def bounds(self, y: Array) -> tuple[Array, Array]:
        """Return the ends of the interval in which the allowed values `y` place z. A point's are equal."""

    @abstractmethod
    def threshold(self, value: Array) -> Array:
        """Return the c, which may be infinite, for which y ≤ `value` exactly when z ≤ c."""

    @abstractmethod
    def mean(self, location: Array, sd: Array) -> Array:
        """Return the mean of y when z is N(`location`, `sd`²)."""


def _cdf(x: Array) -> Array:
    return np.exp(normal.log_cdfs(np.asarray(x, float)))


def _starts(cuts: Sequence[Any]) -> list[Any]:
    return [cut.start if isinstance(cut, Free | Negated) else cut for cut in cuts]


class Classes(Outcome):
    """An outcome that counts the cut points below z."""

    cuts: tuple[Any, ...]

    @property
    def edges(self) -> Array:
        """The ends of the classes: the cut points, a `Free` at its start, between −∞ and ∞."""
        return np.array([-math.inf, *_starts(self.cuts), math.inf])

    @property
    def allowed(self) -> str:
        """The values that y can take, in words."""
        return "0, 1" if len(self.cuts) == 1 else f"the whole numbers from 0 to {len(self.cuts)}"

    def observe(self, z: Array) -> Array:
        """Return the class of `z`."""
        return np.searchsorted(self.edges[1:-1], z).astype(float)

    def allows(self, y: Array) -> Array:
        """Mark the values `y` that number a class."""
        return (y == np.floor(y)) & (y >= 0) & (y <= len(self.cuts))

    def bounds(self, y: Array) -> tuple[Array, Array]:
        """Return the ends of the classes `y`."""
        edges, classes = self.edges, np.asarray(y).astype(int)
        return edges[classes], edges[classes + 1]

    def threshold(self, value: Array) -> Array:
        """Return the upper end of the last class that is at most `value`."""
        return self.edges[np.clip(np.floor(value) + 1, 0, len(self.cuts) + 1).astype(int)]

    def mean(self, location: Array, sd: Array) -> Array:
        """Return the mean class."""
        return np.sum([_cdf((location - cut) / sd) for cut in self.edges[1:-1]], axis=0)


@dataclass(frozen=True)
class Binary(Classes):
    """The default outcome: y is 1 where the latent z is above 0, and 0 elsewhere.

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.Model([1, 1, 1]).outcomes
    (Binary(),)
    """

    cuts = (0.0,)


@dataclass(frozen=True, init=False)
class Ordinal(Classes):
    """An outcome in ordered classes: y = k where cuts[k − 1] < z ≤ cuts[k], for k = 0, …, len(cuts).

    Parameters
    ----------
    cuts : sequence
        The increasing cut points, one fewer than the classes. Any of them may be a `Free`, or minus one:
        with `c = Free(0.3)`, the cuts `[-c, c]` stay symmetric about 0.

    Raises
    ------
    InputError
        If there are no cut points, or they are not finite and increasing.

    Examples
    --------
    A loss, a draw or a win:

    >>> import dynprobit as dp
    >>> model = dp.Model([1, 1, 1], outcome=dp.Ordinal([-0.3, 0.3]))
    >>> dp.smooth(model, [2, 1, 2]).converged
    True
    """

    cuts: tuple[Any, ...]

    def __init__(self, cuts: Any) -> None:
        given = list(np.array(cuts, object, ndmin=1))
        starts = as_floats(_starts(given), "cuts")
        if starts.ndim != 1 or not starts.size or np.any(np.diff(starts) <= 0):
            raise InputError(f"cuts must be a list of one or more increasing numbers, not {cuts!r}")
        kept = (
            own if isinstance(own, Free | Negated) else float(start)
            for own, start in zip(given, starts, strict=True)
        )
        object.__setattr__(self, "cuts", tuple(kept))

    @property
    def frees(self) -> dict[int, tuple[Free, float]]:
        """The `Free` of each cut point that has one, and its sign there, by the cut's position from 0."""
        return {
            index: (cut, 1.0) if isinstance(cut, Free) else (cut.free, -1.0)
            for index, cut in enumerate(self.cuts)
            if isinstance(cut, Free | Negated)
        }

    def at(self, values: Mapping[Free, Any]) -> "Ordinal":
        """Return this kind with each `Free` replaced by its entry in `values`, a number or a `Free`."""
        cuts = list(self.cuts)
        for index, (free, sign) in self.frees.items():
            cuts[index] = values[free] if sign > 0 else -values[free]
        return Ordinal(cuts)


class Measured(Outcome):
    """An outcome that is z itself, held between two limits, which may be infinite."""

    lower: float
    upper: float

    @property
    def allowed(self) -> str:
        """The values that y can take, in words."""
        ends = {"at least": self.lower, "at most": self.upper}
        limits = " and ".join(f"{words} {end:g}" for words, end in ends.items() if math.isfinite(end))
        return f"numbers of {limits}" if limits else "finite numbers"

    def observe(self, z: Array) -> Array:
        """Return `z`, held between the limits."""
        return np.clip(z, self.lower, self.upper)

    def allows(self, y: Array) -> Array:
        """Mark the values `y` within the limits."""
        return (y >= self.lower) & (y <= self.upper)

    def bounds(self, y: Array) -> tuple[Array, Array]:
        """Return a half-line for each `y` at a limit, and a point for the others."""
        return np.where(y == self.lower, -math.inf, y), np.where(y == self.upper, math.inf, y)

    def threshold(self, value: Array) -> Array:
        """Return `value` within the limits, and ±∞ where all or none of y's law lies above it."""
        return np.where(value < self.lower, -math.inf, np.where(value >= self.upper, math.inf, value))

    def mean(self, location: Array, sd: Array) -> Array:
        """Return the mean of z, corrected by its mean overshoot of each limit."""
        total = self.observe(location)
        for side, limit in ((1, self.lower), (-1, self.upper)):
            if math.isfinite(limit):
                gap = np.abs(location - limit) / sd
                total = total + side * sd * (np.exp(-(gap**2) / 2 - normal.LOG_SQRT_2PI) - gap * _cdf(-gap))
        return total


@dataclass(frozen=True)
class Continuous(Measured):
    """An outcome that is the latent z itself, as in a Gaussian state-space model.

    Examples
    --------
    A binary series beside a reading of the same state:

    >>> import dynprobit as dp
    >>> model = dp.Model([[[1], [1]]], outcome=[dp.Binary(), dp.Continuous()])
    >>> dp.smooth(model, [[1, 0.7]]).converged
    True
    """

    lower = -math.inf
    upper = math.inf


@dataclass(frozen=True, init=False)
class Censored(Measured):
    """An outcome that is z itself between two limits, and the limit beyond it, as in a tobit model.

    Parameters
    ----------
    lower, upper : float, optional
        The limits, of which at least one must be given. A y at a limit says only that z lies beyond it.

    Raises
    ------
    InputError
        If neither limit is given, one is not a number, or `lower` is not below `upper`.

    Examples
    --------
    Amounts of rain, which are 0 on a dry day:

    >>> import dynprobit as dp
    >>> model = dp.Model([1, 1, 1], V=4.0, outcome=dp.Censored(lower=0))
    >>> dp.smooth(model, [0, 2.5, 0]).converged
    True
    """

    lower: float
    upper: float

    def __init__(self, lower: float | None = None, upper: float | None = None) -> None:
        for name, given, default in (("lower", lower, -math.inf), ("upper", upper, math.inf)):
            if given is not None and (isinstance(given, bool) or not isinstance(given, Real)):
                raise InputError(f"a censored outcome's {name} limit must be a fixed number, not {given!r}")
            object.__setattr__(self, name, default if given is None else float(given))
        if not self.lower < self.upper:
            raise InputError(f"lower must be below upper, not {self.lower:g} and {self.upper:g}")
        if math.isinf(self.lower) and math.isinf(self.upper):
            raise InputError("Censored needs a limit, as in Censored(lower=0); with none, use Continuous()")


def as_kinds(outcome: Any, m: int) -> tuple[Outcome, ...]:
    """Return the user's `outcome` as one kind for each of `m` outcomes. None is binary."""
    outcome = Binary() if outcome is None else outcome
    kinds = tuple(outcome) if isinstance(outcome, list | tuple) else (outcome,) * m
    for wrong in (kind for kind in kinds if not isinstance(kind, Outcome)):
        raise InputError(
            "outcome must be Binary(), Ordinal(cuts), Censored(lower, upper) or Continuous(), or a list of "
            f"them, not {wrong!r}"
        )
    if len(kinds) != m:
        raise InputError(
            f"outcome lists {len(kinds)} kinds, but F has {m} outcome{'s' * (m > 1)} at each time"
        )
    return kinds


def check_values(kinds: Sequence[Outcome], y: Array) -> None:
    """Raise an `InputError` that names the first row of `y`, (n, m), with a value outside its kind."""
    fits = np.column_stack([kind.allows(column) for kind, column in zip(kinds, y.T, strict=True)])
    for row, column in np.argwhere(~fits & ~np.isnan(y))[:1]:
        name = "y" if len(set(kinds)) == 1 else f"column {column} of y"
        raise InputError(
            f"{name} must hold only {kinds[column].allowed} and NaN (missing), "
            f"but has {y[row, column]:g} in row {row}"
        )


class Intervals(NamedTuple):
    """What outcomes say of their latent variables: `signs` × z lies between `low` and `low + width`.

    An interval that is bounded only above is turned over, so `low` is always finite. A half-line has an
    infinite width, and a point has a width of 0. A binary outcome has the sign 2y − 1 and the half-line from
    0. A missing one has that half-line too, and the sign 0. Each array has the shape of y.
    """

    signs: Array
    low: Array
    width: Array


def intervals_of(kinds: Sequence[Outcome], y: Array) -> Intervals:
    """Return the intervals of the valid outcomes `y`, (..., m), which are of these m `kinds`."""
    signs, low, width = np.zeros(y.shape), np.zeros(y.shape), np.full(y.shape, math.inf)
    for kind in set(kinds):
        seen = ~np.isnan(y) & [own == kind for own in kinds]
        start, end = kind.bounds(y[seen])
        is_turned = np.isinf(start)
        signs[seen], low[seen] = np.where(is_turned, -1.0, 1.0), np.where(is_turned, 0.0 - end, start)
        width[seen] = end - start
    return Intervals(signs, low, width)
