"""Holding a Gaussian's precision above a floor, without allocating."""

import math

from dynprobit.jit.compiler import lean_kernel, lean_subroutine
from dynprobit.numerics.arrays import Array

_JACOBI_SWEEPS = 30  # they converge quadratically, in about five


@lean_subroutine
def _cholesky(cov: Array, root: Array, N: int) -> None:
    """A direction that rounding has left without variance gets a column of zeros."""
    for j in range(N):
        for i in range(N):
            rest = cov[i * N + j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if i == j:
                root[j, j] = math.sqrt(max(rest, 0.0))
            else:
                root[i, j] = rest / root[j, j] if i > j and root[j, j] > 0 else 0.0


@lean_subroutine
def _turn_to_axes(root: Array, pulled: Array, N: int) -> None:
    """Jacobi's rotations of the columns of both, until the symmetric matrix rootᵀ pulled is diagonal."""
    for _ in range(_JACOBI_SWEEPS):
        turned = False
        for p in range(N):
            for q in range(p):
                first = second = cross = noise = 0.0
                for i in range(N):
                    first += root[i, p] * pulled[i, p]
                    second += root[i, q] * pulled[i, q]
                    cross += root[i, p] * pulled[i, q]
                    noise += abs(root[i, p] * pulled[i, q])
                if abs(cross) <= 1e-15 * (1 + noise):
                    continue
                half = (second - first) / 2
                tangent = cross / (half + math.copysign(math.hypot(half, cross), half))
                cosine, turned = 1 / math.sqrt(1 + tangent * tangent), True
                for i in range(N):
                    a, b, c, d = root[i, p], root[i, q], pulled[i, p], pulled[i, q]
                    root[i, p], root[i, q] = cosine * (a - tangent * b), cosine * (b + tangent * a)
                    pulled[i, p], pulled[i, q] = cosine * (c - tangent * d), cosine * (d + tangent * c)
        if not turned:
            return


@lean_kernel
def narrow(cov: Array, least: Array, root: Array, pulled: Array) -> bool:
    """In place: the covariance nearest in KL whose precision is at least `least`. Returns whether it moved.

    Both are flat. `root` and `pulled` are (N, N) room to work in.
    """
    N, moved = len(root), False
    for i in range(N * N):
        if not math.isfinite(cov[i] + least[i]):
            return False
    _cholesky(cov, root, N)
    for i in range(N):
        for j in range(N):
            pulled[i, j] = 0.0
            for k in range(j, N):
                pulled[i, j] += least[i * N + k] * root[k, j]
    _turn_to_axes(root, pulled, N)
    for k in range(N):
        ratio = 0.0
        for i in range(N):
            ratio += root[i, k] * pulled[i, k]
        if ratio > 1:
            moved = True
            for i in range(N):
                for j in range(N):
                    cov[i * N + j] -= (1 - 1 / ratio) * (root[i, k] * root[j, k])
    return moved
