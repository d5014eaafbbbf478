"""The parts of a structural model: a level, a trend, a season, an autoregression and a regression.

Each gives its columns of F, the prior variances of its states, and its G and W over a gap of any length. Over
a whole number of units, those are the ones of so many steps at which nothing is observed. The parts are the
usual ones of Harvey (1989), and `dynprobit.compose` joins them.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model import places
from dynprobit.model.free import Free, frees_in, holds_free, substituted
from dynprobit.model.labels import axes_of, by_name, column_labels, row_labels
from dynprobit.model.places import Place
from dynprobit.numerics.arrays import Array, as_count, as_floats

_LONGEST_WHOLE_SEASON = 12  # a season of up to so many rows gets all its harmonics


class Grain(NamedTuple):
    """How a model's gaps compare with its unit of time."""

    is_whole: bool = True  # every gap is a whole number of units
    is_fine: bool = False  # the median gap is under one unit


def _numbers(value: Any, name: str, size: int, is_variance: bool = True) -> Array:
    """Return one number or `size` of them, each of which may be a `Free`, as a (size,) object array."""
    starts = as_floats(substituted(value), name)
    if starts.shape not in ((), (size,)):
        raise InputError(
            f"{name} must be one number{f' or {size}' * (size > 1)}, not of shape {starts.shape}"
        )
    if is_variance and starts.min() < 0:
        raise InputError(f"{name} is a variance, and cannot be negative")
    return np.broadcast_to(np.array(value if holds_free(value) else starts, object), size).copy()


def _diagonals(entries: Array) -> Array:
    return entries[:, :, None] * np.eye(entries.shape[1])


class Component(ABC):
    """A part of a model. `numbers` holds its parameters by name, each as an object array."""

    name: str
    numbers: dict[str, Array]
    _kinds: Mapping[str, str] = {"W": places.STEP, "P0": places.PRIOR_VARIANCE}
    _grain: Grain = Grain()

    def _named(self, name: Any, default: str) -> None:
        if not isinstance(name, str | None) or name == "":
            raise InputError(f"name must be text, not {name!r}")
        self.name = name or default

    def __repr__(self) -> str:
        shown = {name: own.tolist() if own.size > 1 else own.item() for name, own in self.numbers.items()}
        return f"{type(self).__name__}({', '.join(f'{name}={own}' for name, own in shown.items())})"

    def _starts(self, name: str) -> Array:
        return substituted(self.numbers[name]).astype(float)

    def placed(self, name: str, grain: Grain) -> Self:
        """Return a copy with this `name`, for a model of this `grain`."""
        part = copy.copy(self)
        part.name, part._grain = name, grain
        return part

    def changed(self, **numbers: Array) -> Self:
        """Return a copy with some of its `numbers` replaced."""
        part = copy.copy(self)
        part.numbers = self.numbers | numbers
        return part

    def places(self, first: int) -> Iterator[tuple[Free, Place]]:
        """Yield each `Free` with its place, if the part's states begin at `first`."""
        states = self.states()
        for argument, entries in self.numbers.items():
            for (j,), free in frees_in(entries):
                own = range(len(states)) if entries.size == 1 else [j]
                label = f"{self.name if len(own) > 1 else states[j]} {argument}"
                place = tuple(first + state for state in own)
                yield free, Place(self._kinds[argument], place, f"{self.name} {argument}", label)

    def states(self) -> list[Any]:
        """Name its k states."""
        return [self.name]

    def design(self, n: int) -> Array:
        """Return its (n, k) columns of F."""
        return np.ones((n, 1))

    def prior(self) -> Array:
        """Return the (k,) prior variances of its states."""
        return self._starts("P0") * np.ones(len(self.states()))

    @abstractmethod
    def over(self, spans: Array) -> tuple[Array, Array]:
        """Return G and W, each (count, k, k), for gaps of these (count,) `spans`."""


class _RandomWalks(Component):
    def over(self, spans: Array) -> tuple[Array, Array]:
        steps = np.outer(spans, self._starts("W"))
        return _diagonals(np.ones(steps.shape)), _diagonals(steps)


class Level(_RandomWalks):
    """A part for `compose`: an intercept that moves as a random walk.

    Parameters
    ----------
    W : float or Free, optional
        The variance of its step. By default it is free, and 0 gives a constant intercept.
    P0 : float or Free
        The variance of its prior, whose mean is 0.
    name : str, optional
        Its name in results. By default it is "level".

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.compose(100, dp.Level(W=0.02)).W[0].tolist()
    [[0.02]]
    """

    def __init__(self, W: Any = None, *, P0: Any = 3.0, name: str | None = None) -> None:
        self._named(name, "level")
        self.numbers = {"W": _numbers(Free(0.001) if W is None else W, "W", 1), "P0": _numbers(P0, "P0", 1)}


class Trend(Component):
    """A part for `compose`: a level and its slope, each of which also moves as a random walk.

    Parameters
    ----------
    W : float, Free or a pair of them, optional
        The variances of the steps of the level and of the slope. One number serves for both. By default both
        are free, and 0 gives a straight line.
    P0 : float, Free or a pair of them
        The variances of their priors, whose means are 0. The slope is the change in one unit of time.
    name : str, optional
        Its name in results. By default it is "trend", and its states are "trend level" and "trend slope".

    Notes
    -----
    If most gaps are shorter than the unit `per`, the level is the integral of the slope in continuous time.

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.compose(100, dp.Trend(W=[0, 1e-6])).G[0].tolist()
    [[1.0, 1.0], [0.0, 1.0]]
    """

    def __init__(self, W: Any = None, *, P0: Any = (3.0, 0.01), name: str | None = None) -> None:
        self._named(name, "trend")
        steps = (Free(0.001), Free(1e-8)) if W is None else W
        self.numbers = {"W": _numbers(steps, "W", 2), "P0": _numbers(P0, "P0", 2)}

    def states(self) -> list[Any]:  # noqa: D102
        return [f"{self.name} level", f"{self.name} slope"]

    def design(self, n: int) -> Array:  # noqa: D102
        return np.tile([1.0, 0.0], (n, 1))

    def over(self, spans: Array) -> tuple[Array, Array]:  # noqa: D102
        (level, slope), s = self._starts("W"), spans
        if self._grain.is_fine:
            squares, sums = s**3 / 3, s**2 / 2
        else:  # the sums of k² and of k over the steps, k = 0, …, s − 1
            squares, sums = s * (s - 1) * (2 * s - 1) / 6, s * (s - 1) / 2
        # Part of a step has no such sums, and the level's variance may need raising to leave a covariance.
        least = slope * np.divide(sums**2, s, out=np.zeros_like(s), where=s > 0)
        W = [[np.maximum(level * s + slope * squares, least), slope * sums], [slope * sums, slope * s]]
        return np.eye(2) + s[:, None, None] * np.eye(2, k=1), np.moveaxis(np.array(W), 2, 0)


class Seasonal(Component):
    """A part for `compose`: a cycle, as a sum of sine waves whose amplitudes and phases may drift.

    Parameters
    ----------
    period : float or Free
        The cycle's length, in rows, or in the unit `per` of `compose`.
    harmonics : int, optional
        The number of waves, at 1, 2, … cycles in a period. By default a whole period from 2 to 12 has all
        that it can, which allow any pattern, and any other has 2.
        A period from 2 to under 4 has 1, and a free one has at most 2.
    W : float or Free, optional
        The variance of the steps of each wave's two states. By default it is free, and 0 fixes the pattern.
    P0 : float or Free
        The variance of each state's prior, whose mean is 0.
    name : str, optional
        Its name in results. By default it is "season".

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.compose(1000, dp.Seasonal(365.25, harmonics=2)).p
    4
    """

    _kinds = {**Component._kinds, "period": places.PERIOD}  # noqa: RUF012
    _size: int

    def __init__(
        self,
        period: Any,
        harmonics: int | None = None,
        W: Any = None,
        *,
        P0: Any = 1.0,
        name: str | None = None,
    ) -> None:
        self._named(name, "season")
        self.numbers = {"period": _numbers(period, "period", 1, is_variance=False)}
        self.numbers |= {"W": _numbers(Free(1e-5) if W is None else W, "W", 1), "P0": _numbers(P0, "P0", 1)}
        if (length := self._starts("period").item()) <= 0:
            raise InputError(f"period must be positive, not {length:g}")
        is_short = 2 <= length <= _LONGEST_WHOLE_SEASON and (length.is_integer() or length < 4)
        usual = int(length // 2) if is_short else 2
        usual = min(usual, 2) if holds_free(period) else usual
        self.harmonics = usual if harmonics is None else as_count(harmonics, "harmonics")
        self._size = 2 * self.harmonics

    def placed(self, name: str, grain: Grain) -> Self:  # noqa: D102
        part, length = super().placed(name, grain), self._starts("period").item()
        if grain.is_whole and 2 * self.harmonics > length:
            raise InputError(
                f"a period of {length:g} allows {int(length // 2)} harmonics, not {self.harmonics}, since a "
                "quicker wave cannot be told from a slower one"
            )
        # A wave that turns by half a cycle at each step has a second state that is never seen.
        is_halved = grain.is_whole and 2 * self.harmonics == length and not holds_free(self.numbers["period"])
        part._size = 2 * self.harmonics - is_halved
        return part

    def states(self) -> list[Any]:  # noqa: D102
        return [f"{self.name} {('cos', 'sin')[j % 2]} {j // 2 + 1}" for j in range(self._size)]

    def design(self, n: int) -> Array:  # noqa: D102
        return np.tile(1.0 - np.arange(self._size) % 2, (n, 1))

    def over(self, spans: Array) -> tuple[Array, Array]:  # noqa: D102
        waves = np.arange(self.harmonics)
        angles = 2 * np.pi * (np.outer(spans, waves + 1) / self._starts("period") % 1)
        G = np.zeros((len(spans), 2 * self.harmonics, 2 * self.harmonics))
        G[:, 2 * waves, 2 * waves] = G[:, 2 * waves + 1, 2 * waves + 1] = np.cos(angles)
        G[:, 2 * waves, 2 * waves + 1], G[:, 2 * waves + 1, 2 * waves] = np.sin(angles), -np.sin(angles)
        return G[:, : self._size, : self._size], (spans * self._starts("W"))[:, None, None] * np.eye(
            self._size
        )


class AR(Component):
    """A part for `compose`: an autoregression of order 1, which starts from its stationary law.

    Parameters
    ----------
    phi : float or Free, optional
        The share of its value that persists for one step, strictly between −1 and 1. With `per` it cannot be
        negative. By default it is free.
    W : float or Free, optional
        The variance of one step's innovation. By default it is free.
    name : str, optional
        Its name in results. By default it is "ar".

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.compose(100, dp.AR(phi=0.5, W=0.75)).P0.tolist()
    [[1.0]]
    """

    _kinds = {"phi": places.STATIONARY, "W": places.INNOVATION}  # noqa: RUF012

    def __init__(self, phi: Any = None, W: Any = None, *, name: str | None = None) -> None:
        self._named(name, "ar")
        self.numbers = {
            "phi": _numbers(Free(0.5) if phi is None else phi, "phi", 1, is_variance=False),
            "W": _numbers(Free(0.1) if W is None else W, "W", 1),
        }
        if abs(start := self._starts("phi").item()) >= 1:
            raise InputError(
                f"phi must lie strictly between -1 and 1, not {start:g}; a random walk is a Level"
            )

    def prior(self) -> Array:  # noqa: D102
        return self._starts("W") / (1 - self._starts("phi") ** 2)

    def over(self, spans: Array) -> tuple[Array, Array]:  # noqa: D102
        kept = self._starts("phi") ** spans[:, None, None]
        return kept, self.prior() * (1 - kept**2)


class Regression(_RandomWalks):
    """A part for `compose`: covariates whose coefficients move as random walks.

    Parameters
    ----------
    X : (n,) or (n, k) array, Series or DataFrame
        The covariates, with no missing value. The default prior suits covariates of about unit size. Its
        columns name the states.
    W : float, Free or k of them, optional
        The variance of each coefficient's step. One `Free` is shared by all. By default each has its own, and
        0 gives constant coefficients.
    P0 : float, Free or k of them
        The variance of each coefficient's prior, whose mean is 0.
    name : str, optional
        Its name in results. By default it is "regression".

    Examples
    --------
    >>> import dynprobit as dp
    >>> dp.compose(3, dp.Level(), dp.Regression([0.5, -1.2, 0.3], W=0)).F[:, 0].tolist()
    [[1.0, 0.5], [1.0, -1.2], [1.0, 0.3]]
    """

    def __init__(self, X: Any, W: Any = None, *, P0: Any = 3.0, name: str | None = None) -> None:
        self._named(name, "regression")
        X = X.to_frame() if len(axes_of(X)) == 1 and X.name is not None else X
        if holds_free(X):
            raise InputError("X cannot hold a Free")
        values = as_floats(X, "X", allow_nan=True)
        if values.ndim not in (1, 2) or values.size == 0:
            raise InputError(f"X must be non-empty, with shape (n,) or (n, k), not {values.shape}")
        self.X, self.times, self.columns = values.reshape(len(values), -1), row_labels(X), column_labels(X)
        if (gaps := np.isnan(self.X).any(axis=1)).any():
            raise InputError(
                f"X is missing in row {gaps.argmax()}; drop such rows, or fill X there and make y missing"
            )
        size = self.X.shape[1]
        steps = [Free(0.001) for _ in range(size)] if W is None else W
        self.numbers = {
            argument: _numbers(by_name(value, argument, self.columns), argument, size)
            for argument, value in {"W": steps, "P0": P0}.items()
        }

    def states(self) -> list[Any]:  # noqa: D102
        unnamed = (f"{self.name} {j + 1}" for j in range(self.X.shape[1]))
        return list(unnamed if self.columns is None else self.columns)

    def design(self, n: int) -> Array:  # noqa: D102
        return self.X
