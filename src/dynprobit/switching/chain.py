"""Chain-structured models, and the messages that expectation propagation (EP) passes along them.

A chain is a model whose posterior is a product of potentials ψ_t(x_{t−1}, x_t), each of which includes the
likelihood of y_t. EP approximates the marginal of x_t by a belief q_t in an exponential family. The belief is
the product of a forward message α_t and a backward message β_t, so its canonical parameters are
γ_t = α_t + β_t (4). The two-slice belief is

    p̂_t(x_{t−1}, x_t) = α_{t−1}(x_{t−1}) ψ_t(x_{t−1}, x_t) β_t(x_t) / c_t,    (6)

where c_t normalises it. At a fixed point of EP, x_t has the same moments under q_t, p̂_t and p̂_{t+1} (13).

Throughout the package, g maps canonical parameters to moments, δ = α − β, and times count from 0. A belief is
proper if its integral is finite; a message need not be. The source is section 3.1 of Heskes and Zoeter
(2003).
"""

import inspect
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba import types
from numba.extending import overload_method

from dynprobit.numerics.arrays import Array


class Chain(Protocol):
    """What the schemes need from a model: its potentials, and an exponential family for its beliefs.

    Canonical parameters and moments are (size,) vectors, laid out as the model likes. A log normaliser is NaN
    where the law is improper. A chain that is a NamedTuple of arrays, with methods that Numba can compile,
    runs compiled. A chain may also have an attribute `parts`. Its vectors are then that many blocks of equal
    size, and `distance` must accept a single block too.
    """

    @property
    def length(self) -> int:
        """The number of times, T."""

    @property
    def size(self) -> int:
        """The length of a vector of canonical parameters or of moments."""

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        """Compute the two-slice belief p̂_t of equation (6).

        Parameters
        ----------
        t
            The later of its two times.
        alpha, beta : (size,) array
            The canonical parameters of α_{t−1}, which are 0 at t = 0, and of β_t.

        Returns
        -------
        log_c
            The log normaliser, or NaN if p̂_t is improper.
        before, after : (size,) array
            The moments of x_{t−1} and of x_t under p̂_t.
        """

    def canonical(self, moments: Array) -> Array:
        """Return the canonical parameters of the normalised law with these `moments`, which is g⁻¹."""

    def moments(self, canonical: Array) -> tuple[float, Array]:
        """Return the log normaliser and the moments, g, of the law with these `canonical` parameters."""

    def average(self, first: Array, second: Array) -> Array:
        """Return the moments of an equal mixture of the laws with moments `first` and `second`."""

    def distance(self, first: Array, second: Array) -> float:
        """Return how far the moments `second` are from `first`, in standard deviations of `first`."""


def _let_numba_call(name: str) -> None:
    """Let compiled code call the method `name` of a NamedTuple, of which Numba sees only the fields."""

    def method(self: Any, *arguments: Any, **named: Any) -> Any:
        return getattr(self.instance_class, name, None)

    method.__signature__ = inspect.signature(getattr(Chain, name))  # type: ignore[attr-defined]
    overload_method(types.BaseNamedTuple, name, strict=False)(method)


for _name in ("two_slice", "canonical", "moments", "average", "distance"):
    _let_numba_call(_name)


class State(NamedTuple):
    """The messages, and the two-slice beliefs that they give, which are kept proper. Row t is about x_t."""

    alpha: Array  # (T + 1, size); the last row, read as α_{−1}, stays 0
    beta: Array  # (T + 1, size), as are gamma, forward and backward
    gamma: Array  # α + β, except in the double loop's inner loop when κ > 0
    log_c: Array  # (T,): the log normaliser of p̂_t
    forward: Array  # the moments of x_t under p̂_t
    backward: Array  # the moments of x_t under p̂_{t+1}

    @classmethod
    def empty(cls, chain: Chain) -> "State":
        """Return a state of zeros for `chain`, in which every message is flat."""
        alpha, beta, gamma, forward, backward = np.zeros((5, chain.length + 1, chain.size))
        return cls(alpha, beta, gamma, np.zeros(chain.length), forward, backward)
