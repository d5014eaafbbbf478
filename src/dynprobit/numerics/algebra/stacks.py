"""A square matrix for each time, held as its diagonal where that is all there is."""

from functools import cached_property

import numpy as np

from dynprobit.numerics.arrays import Array, as_covariance, covariance_root


def diagonals_of(matrices: Array) -> Array | None:
    """(count, p) of a stack, or None if it has anything off its diagonals."""
    diagonals = np.diagonal(matrices, axis1=1, axis2=2)
    return diagonals if np.count_nonzero(matrices) == np.count_nonzero(diagonals) else None


def unpack(packed: Array) -> Array:
    return np.where(np.eye(packed.shape[-1], dtype=bool), packed, 0.0) if packed.shape[-2] == 1 else packed


class Stack:
    """`packed` is (1 or n, p, p), or (1 or n, 1, p) if diagonal. A constant matrix is a stack of one."""

    def __init__(self, packed: Array) -> None:
        constant = len(packed) > 1 and np.all(packed == packed[0])
        self.packed = packed[:1].copy() if constant else np.ascontiguousarray(packed)
        self.is_diagonal = packed.shape[1] == 1

    @classmethod
    def of(cls, matrices: Array) -> "Stack":
        diagonals = diagonals_of(matrices)
        return cls(matrices) if diagonals is None else cls.diagonal(diagonals)

    @classmethod
    def diagonal(cls, diagonals: Array) -> "Stack":
        return cls(diagonals[:, None].copy())

    def __len__(self) -> int:
        return len(self.packed)

    @cached_property
    def full(self) -> Array:
        """(1 or n, p, p), made on first use."""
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
        return self if len(self) == 1 else Stack(self.packed[times])

    def reordered(self, order: Array) -> "Stack":
        return Stack(self.packed[:, :, order] if self.is_diagonal else self.packed[:, order[:, None], order])

    def as_covariance(self, name: str) -> "Stack":
        return self if self.is_diagonal and self.packed.min() >= 0 else Stack(as_covariance(self.full, name))

    def root(self) -> "Stack":
        return Stack(np.sqrt(self.packed) if self.is_diagonal else covariance_root(self.packed))

    def largest_row_sum(self) -> float:
        sizes = np.abs(self.packed)
        return float((sizes if self.is_diagonal else sizes.sum(axis=2)).max())
