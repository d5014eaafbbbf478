"""A square matrix for each of n times, stored compactly where it is constant or diagonal.

A packed stack is an array of shape (1 or n, p, p), or (1 or n, 1, p) if it holds only the diagonals.
A stack of length one stands for the same matrix at every time.
"""

from functools import cached_property

import numpy as np

from dynprobit.numerics.arrays import Array, as_covariance, covariance_root


def diagonals_of(matrices: Array) -> Array | None:
    """Return the (count, p) diagonals of (count, p, p) `matrices`, or None if any matrix is not diagonal."""
    diagonals = np.diagonal(matrices, axis1=1, axis2=2)
    return diagonals if np.count_nonzero(matrices) == np.count_nonzero(diagonals) else None


def unpack(packed: Array) -> Array:
    """Return the full (..., p, p) form of a `packed` matrix or stack."""
    return np.where(np.eye(packed.shape[-1], dtype=bool), packed, 0.0) if packed.shape[-2] == 1 else packed


class Stack:
    """A (p, p) matrix for each time. If all are equal, only one is kept.

    Parameters
    ----------
    packed : (1 or n, p, p) or (1 or n, 1, p) array
        The matrices, or their diagonals.

    Attributes
    ----------
    packed : array
        The stored form, which the Kalman steps read directly.
    is_diagonal : bool
        Whether that holds only the diagonals.
    """

    def __init__(self, packed: Array) -> None:
        constant = len(packed) > 1 and np.all(packed == packed[0])
        self.packed = packed[:1].copy() if constant else np.ascontiguousarray(packed)
        self.is_diagonal = packed.shape[1] == 1

    @classmethod
    def of(cls, matrices: Array) -> "Stack":
        """Pack full (1 or n, p, p) `matrices`, keeping only the diagonals if the rest is zero."""
        return cls(cls.packed_form(matrices))

    @staticmethod
    def packed_form(matrices: Array) -> Array:
        """Return (count, p, p) `matrices` as they are, or as (count, 1, p) diagonals if the rest is zero."""
        diagonals = diagonals_of(matrices)
        return matrices if diagonals is None else diagonals[:, None].copy()

    @classmethod
    def diagonal(cls, diagonals: Array) -> "Stack":
        """Make a stack of diagonal matrices from their (1 or n, p) `diagonals`."""
        return cls(diagonals[:, None].copy())

    def __len__(self) -> int:
        return len(self.packed)

    @cached_property
    def full(self) -> Array:
        """The full matrices, (1 or n, p, p), made on first use."""
        return unpack(self.packed)

    def at(self, t: int) -> Array:
        """The (p, p) matrix of time t. The last one holds for all later times."""
        if len(self) == 1:
            return self.full[0]
        own = self.packed[min(t, len(self) - 1)]
        return np.diag(own[0]) if self.is_diagonal else own

    def equals(self, multiple: float) -> Array:
        """For each matrix, whether it is this multiple of the identity."""
        wanted = multiple if self.is_diagonal else multiple * np.eye(self.packed.shape[-1])
        return np.all(self.packed == wanted, axis=(1, 2))

    def during(self, times: slice) -> "Stack":
        """Return the stack for a slice of the `times`."""
        return self if len(self) == 1 else Stack(self.packed[times])

    def reordered(self, order: Array) -> "Stack":
        """Return the stack with each matrix's rows and columns taken in `order`, a (p,) permutation."""
        return Stack(self.packed[:, :, order] if self.is_diagonal else self.packed[:, order[:, None], order])

    def as_covariance(self, name: str) -> "Stack":
        """Return the stack as checked by `arrays.as_covariance`, whose errors call it `name`."""
        return self if self.is_diagonal and self.packed.min() >= 0 else Stack(as_covariance(self.full, name))

    def root(self) -> "Stack":
        """Return a stack of square roots R, with R Rᵀ equal to each of these covariances."""
        return Stack(np.sqrt(self.packed) if self.is_diagonal else covariance_root(self.packed))

    def largest_row_sum(self) -> float:
        """Return the largest absolute row sum, which bounds how far any matrix stretches a vector."""
        sizes = np.abs(self.packed)
        return float((sizes if self.is_diagonal else sizes.sum(axis=2)).max())


class Repeating(Stack):
    """A stack of a few `distinct` packed matrices, of which `picks`, (n,), says which each time has.

    Checks and roots are then computed once for each, and not for each time.
    """

    def __init__(self, distinct: Array, picks: Array) -> None:
        self._distinct, self._picks = Stack(distinct), picks
        self.packed = self._distinct.packed[picks if len(self._distinct) > 1 else [0]]
        self.is_diagonal = self._distinct.is_diagonal

    def as_covariance(self, name: str) -> Stack:  # noqa: D102
        checked = self._distinct.as_covariance(name)
        return self if checked is self._distinct else Repeating(checked.packed, self._picks)

    def root(self) -> Stack:  # noqa: D102
        return Repeating(self._distinct.root().packed, self._picks)
