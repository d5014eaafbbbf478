"""Narrowing a Gaussian: raising its precision to a floor, in the directions where it is below it.

Write the covariance as RRᵀ and the floor as L, and rotate the columns r_k of R until RᵀLR is diagonal.
Its entry λ_k is the ratio of the floor to the precision along r_k, and the narrowed covariance is

    Σ_k r_k r_kᵀ / max(λ_k, 1).

This step belongs to guarded EP, and is not in the paper. Cholesky's factorisation and Jacobi's rotations are
written out so that nothing allocates.
"""

import math

from dynprobit.jit.compiler import lean_kernel, lean_subroutine
from dynprobit.numerics.arrays import Array

_JACOBI_SWEEPS = 30  # they converge quadratically, in about five


@lean_subroutine
def _cholesky(cov: Array, root: Array, N: int) -> None:
    """Factor the flat `cov` into `root`. A direction that rounding left without variance gets zeros."""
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
def _turn_to_axes(root: Array, product: Array, N: int) -> None:
    """Apply Jacobi's rotations to the columns of R = `root` and LR = `product`, until RᵀLR is diagonal."""
    for _ in range(_JACOBI_SWEEPS):
        turned = False
        for p in range(N):
            for q in range(p):
                first = second = cross = noise = 0.0
                for i in range(N):
                    first += root[i, p] * product[i, p]
                    second += root[i, q] * product[i, q]
                    cross += root[i, p] * product[i, q]
                    noise += abs(root[i, p] * product[i, q])
                if abs(cross) <= 1e-15 * (1 + noise):
                    continue
                half = (second - first) / 2
                tangent = cross / (half + math.copysign(math.hypot(half, cross), half))
                cosine, turned = 1 / math.sqrt(1 + tangent * tangent), True
                for i in range(N):
                    a, b, c, d = root[i, p], root[i, q], product[i, p], product[i, q]
                    root[i, p], root[i, q] = cosine * (a - tangent * b), cosine * (b + tangent * a)
                    product[i, p], product[i, q] = cosine * (c - tangent * d), cosine * (d + tangent * c)
        if not turned:
            return


@lean_kernel
def narrow(cov: Array, least: Array, root: Array, product: Array) -> bool:
    """Replace `cov` by the covariance nearest to it in KL divergence whose precision is at least `least`.

    Parameters
    ----------
    cov : (N²,) array
        A flattened covariance, which is changed in place.
    least : (N²,) array
        The floor: a flattened symmetric matrix, which need not be positive definite.
    root, product : (N, N) array
        Workspace.

    Returns
    -------
    bool
        Whether `cov` changed. It is left alone if either matrix is not finite.
    """
    N, moved = len(root), False
    for i in range(N * N):
        if not math.isfinite(cov[i] + least[i]):
            return False
    _cholesky(cov, root, N)
    for i in range(N):
        for j in range(N):
            product[i, j] = 0.0
            for k in range(j, N):
                product[i, j] += least[i * N + k] * root[k, j]
    _turn_to_axes(root, product, N)
    for k in range(N):
        ratio = 0.0
        for i in range(N):
            ratio += root[i, k] * product[i, k]
        if ratio > 1:
            moved = True
            for i in range(N):
                for j in range(N):
                    cov[i * N + j] -= (1 - 1 / ratio) * (root[i, k] * root[j, k])
    return moved
