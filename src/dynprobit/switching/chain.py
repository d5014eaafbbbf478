"""What the engine asks of a model, and what it keeps between steps."""

import inspect
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba import types
from numba.extending import overload_method

from dynprobit.numerics.arrays import Array


class Chain(Protocol):
    """Potentials ψ_t(x_{t−1}, x_t), with an exponential family for the beliefs about each x_t.

    Canonical parameters and moments are vectors of length `size`, laid out as the model likes.
    A logarithm is NaN where the law is improper. A chain that is a NamedTuple of arrays, with methods
    that Numba can compile, runs compiled. If it has `parts`, its vectors are that many blocks of one size,
    which `distance` also takes singly.
    """

    @property
    def length(self) -> int: ...

    @property
    def size(self) -> int: ...

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        """log c_t, and the moments of x_{t−1} and of x_t, under α ψ_t β. At t = 0, α is 0."""

    def canonical(self, moments: Array) -> Array:
        """g⁻¹: the normalised canonical parameters with these moments."""

    def moments(self, canonical: Array) -> tuple[float, Array]:
        """The log normaliser, and g."""

    def average(self, first: Array, second: Array) -> Array:
        """The moments of an equal mixture."""

    def distance(self, first: Array, second: Array) -> float:
        """How far apart two sets of moments are, in standard deviations."""


def _let_numba_call(name: str) -> None:
    def method(self: Any, *arguments: Any, **named: Any) -> Any:
        return getattr(self.instance_class, name, None)

    method.__signature__ = inspect.signature(getattr(Chain, name))  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, name, strict=False)(method)


for _name in ("two_slice", "canonical", "moments", "average", "distance"):
    _let_numba_call(_name)


class State(NamedTuple):
    """Messages, and the two-slice beliefs that they give, which are always proper. Row t is about x_t."""

    alpha: Array  # (T + 1, size); the last row, read as α_{−1}, stays 0
    beta: Array
    gamma: Array  # α + β, except in Yuille's inner loop
    log_c: Array  # (T,)
    forward: Array  # the moments under p̂_t
    backward: Array  # the moments under p̂_{t+1}

    @classmethod
    def empty(cls, chain: Chain) -> "State":
        alpha, beta, gamma, forward, backward = np.zeros((5, chain.length + 1, chain.size))
        return cls(alpha, beta, gamma, np.zeros(chain.length), forward, backward)
