"""Kalman steps for scalar observations, in place. None inverts a matrix, so W may be singular.

Matrices are addressed by index within their stack: a view costs more than the arithmetic when p is small.
G and W may be packed, as in `stacks.Stack`.
"""

from typing import NamedTuple

from dynprobit.jit.compiler import inline
from dynprobit.numerics.arrays import Array


class System(NamedTuple):
    """A linear Gaussian state of size q, seen through m scalar sites at each of n times."""

    rows: Array  # (n, m, q)
    observed: Array  # (n, m)
    G: Array  # (1 or n, q, q)
    W: Array  # (1 or n, q, q)
    W_root: Array
    a0: Array
    P0: Array


@inline
def start_from(vector: Array, matrix: Array, scratch: Array) -> tuple[Array, Array, Array, Array]:
    """Copies of a vector and a matrix, and a spare of each, within the first four of (·, q, q) scratch."""
    for i in range(vector.size):
        scratch[0, 0, i] = vector[i]
        for k in range(vector.size):
            scratch[1, i, k] = matrix[i, k]
    return scratch[0, 0], scratch[1], scratch[2, 0], scratch[3]


@inline
def predict_mean(G: Array, t: int, mean: Array, work: Array) -> None:
    t = min(t, len(G) - 1)
    if G.shape[1] == 1:
        for i in range(mean.size):
            mean[i] *= G[t, 0, i]
        return
    for i in range(mean.size):
        total = 0.0
        for k in range(mean.size):
            total += G[t, i, k] * mean[k]
        work[0, i] = total
    for i in range(mean.size):
        mean[i] = work[0, i]


@inline
def predict_cov(G: Array, W: Array, t: int, cov: Array, work: Array) -> None:
    size, g, w = len(cov), min(t, len(G) - 1), min(t, len(W) - 1)
    if G.shape[1] == 1:
        for i in range(size):
            factor = G[g, 0, i]
            for j in range(size):
                cov[i, j] *= factor * G[g, 0, j]
    else:
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += G[g, i, k] * cov[j, k]
                work[i, j] = total
        for i in range(size):
            for j in range(i + 1):
                total = 0.0
                for k in range(size):
                    total += work[i, k] * G[g, j, k]
                cov[i, j] = cov[j, i] = total
    for i in range(size):
        if W.shape[1] == 1:
            cov[i, i] += W[w, 0, i]
        else:
            for j in range(size):
                cov[i, j] += W[w, i, j]


@inline
def site_value(rows: Array, t: int, j: int, vector: Array) -> float:
    """fᵀ vector, where f is the row of site j at time t."""
    total = 0.0
    for i in range(vector.size):
        total += rows[t, j, i] * vector[i]
    return total


@inline
def site_variance(rows: Array, t: int, j: int, cov: Array, gain: Array) -> float:
    """fᵀ cov f, leaving cov f in `gain`."""
    for i in range(gain.size):
        total = 0.0
        for k in range(gain.size):
            total += cov[i, k] * rows[t, j, k]
        gain[i] = total
    return max(site_value(rows, t, j, gain), 0.0)


@inline
def update(mean: Array, cov: Array, gain: Array, shift: float, shrink: float) -> None:
    """mean += shift × gain, and cov −= shrink × gain gainᵀ."""
    for i in range(mean.size):
        own = gain[i]
        mean[i] += shift * own
        for k in range(mean.size):
            cov[i, k] -= shrink * (own * gain[k])


@inline
def store(mean: Array, cov: Array, t: int, means: Array, covs: Array) -> None:
    """Copy into place t of two stacks, which may hold only the leading entries."""
    for i in range(means.shape[1]):
        means[t, i] = mean[i]
        for k in range(means.shape[1]):
            covs[t, i, k] = cov[i, k]


@inline
def solve(matrix: Array, vector: Array) -> None:
    """Overwrite `vector` with matrix⁻¹ vector, by elimination with pivoting. `matrix` is destroyed."""
    size = vector.size
    for j in range(size):
        best = j
        for i in range(j + 1, size):
            if abs(matrix[i, j]) > abs(matrix[best, j]):
                best = i
        vector[j], vector[best] = vector[best], vector[j]
        for k in range(j, size):
            matrix[j, k], matrix[best, k] = matrix[best, k], matrix[j, k]
        for i in range(j + 1, size):
            ratio = matrix[i, j] / matrix[j, j]
            vector[i] -= ratio * vector[j]
            for k in range(j + 1, size):
                matrix[i, k] -= ratio * matrix[j, k]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            vector[j] -= matrix[j, k] * vector[k]
        vector[j] /= matrix[j, j]
