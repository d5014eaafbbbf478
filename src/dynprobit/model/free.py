"""`Free`, which stands in for a number that `fit` is to estimate, and the arrays that hold such entries."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.labels import axes_of
from dynprobit.numerics.arrays import Array


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise InputError(f"a Free's {name} must be a number, not {value!r}")
    return float(value)


@dataclass(frozen=True, eq=False, repr=False)
class Free:
    """A parameter for `fit` to estimate. It goes in place of a number, and plain numbers stay fixed.

    One object that is used twice is one parameter. Every function but `fit` takes it at its starting value.

    Parameters
    ----------
    start : float
        The starting value.
    name : str, optional
        Its row in a fit's `parameters`. By default it is named after its place.
    low, high : float, optional
        Its range. By default a variance is at least 0, and an entry on G's diagonal lies between −1 and 1, or
        between 0 and 1 in a model with `per` or `by`.
    prior : frozen SciPy distribution, optional
        Its prior for `fit(method="bayes")`, such as `scipy.stats.expon(scale=0.01)`, which is cut to the
        range. It is a law of the parameter itself, so for a variance it is not that of the root.

    Raises
    ------
    InputError
        If `start` is not finite or lies outside the range, or `prior` is not a continuous distribution.

    Notes
    -----
    It may stand in `W`, `P0`, `a0`, `G` and `V` of `Model` and `from_table`, in the numbers of `from_games`,
    in those of a component, and in the cut points of `Ordinal`. There alone it may be negated, as in
    `Ordinal([-c, c])`. It is not allowed in `F`, or off the diagonal of a covariance.

    Examples
    --------
    Two coefficients that share one variance, and a third that stays constant:

    >>> import dynprobit as dp
    >>> drift = dp.Free(0.01, "drift")
    >>> dp.Model([[1, 0.5, 2]], W=[drift, drift, 0]).W[0].diagonal().tolist()
    [0.01, 0.01, 0.0]
    """

    start: float
    name: str | None = None
    low: float | None = None
    high: float | None = None
    prior: Any = None

    def __post_init__(self) -> None:
        for name in ("start", "low", "high"):
            if name == "start" or getattr(self, name) is not None:
                object.__setattr__(self, name, _number(getattr(self, name), name))
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        if not low < high:
            raise InputError(f"a Free's low must be below its high, not {low:g} and {high:g}")
        if not (math.isfinite(self.start) and low <= self.start <= high):
            raise InputError(
                f"a Free's start must be finite and lie between low and high, not {self.start:g}"
            )
        if not isinstance(self.name, str | None) or self.name == "":
            raise InputError(f"a Free's name must be text, not {self.name!r}")
        if self.prior is not None and not all(hasattr(self.prior, own) for own in ("logpdf", "ppf", "dist")):
            raise InputError(
                "a Free's prior must be a frozen, continuous SciPy distribution, such as "
                f"scipy.stats.expon(scale=0.01), not {self.prior!r}"
            )

    def __neg__(self) -> "Negated":
        return Negated(self)

    def __repr__(self) -> str:
        given = {
            name: value for name in ("name", "low", "high") if (value := getattr(self, name)) is not None
        }
        return f"Free({', '.join([f'{self.start:g}', *(f'{name}={own!r}' for name, own in given.items())])})"


@dataclass(frozen=True, repr=False)
class Negated:
    """Minus a `Free`: a cut point that mirrors another."""

    free: Free

    @property
    def start(self) -> float:
        """The starting value."""
        return -self.free.start

    def __neg__(self) -> Free:
        return self.free

    def __repr__(self) -> str:
        return f"-{self.free!r}"


def holds_free(value: Any) -> bool:
    """Say whether `value` is a `Free`, or a list, an array or a table with one at any depth."""
    if isinstance(value, list | tuple):
        return any(map(holds_free, value))
    if isinstance(value, np.ndarray) or axes_of(value):
        entries = np.asarray(value)
        return entries.dtype == object and any(isinstance(own, Free | Negated) for own in entries.flat)
    return isinstance(value, Free | Negated)


def substituted(value: Any, values: Mapping[Free, Any] | None = None) -> Any:
    """Return `value` in the same form, with each `Free` replaced by its entry in `values`, or its start."""
    if isinstance(value, Free):
        return value.start if values is None else values[value]
    if isinstance(value, Negated):
        raise InputError("a negated Free can stand only in the cut points of Ordinal, as in Ordinal([-c, c])")
    if not holds_free(value):
        return value
    if isinstance(value, list | tuple):
        return [substituted(own, values) for own in value]
    if axes_of(value):
        return value.map(lambda own: substituted(own, values))
    return np.frompyfunc(lambda own: substituted(own, values), 1, 1)(value)


def frees_in(entries: Array) -> list[tuple[tuple[int, ...], Free]]:
    """List each `Free` in the object array `entries`, after its index."""
    return [(index, own) for index, own in np.ndenumerate(entries) if isinstance(own, Free)]
