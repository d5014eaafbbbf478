"""Conditional Gaussians: an exponential family of M weighted Gaussians in N dimensions.

A vector holds M blocks of 1 + N + N² numbers. As moments a block is (log weight, mean, covariance).
As canonical parameters it is (g, h, J), for exp(g + hᵀz − zᵀJz/2).
"""

import math

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import kernel, lean_kernel, lean_subroutine

_LOG_2PI = math.log(2 * math.pi)
IMPOSSIBLE = -1e4  # the log weight of a component that cannot occur; infinity would not cancel
_LEAST_SHARE = 1e-3  # of its distance that even a negligible component counts for


def pack(scalars: Array, vectors: Array, matrices: Array) -> Array:
    """Blocks, on the last axis."""
    return np.concatenate([scalars[..., None], vectors, matrices.reshape(*vectors.shape[:-1], -1)], axis=-1)


def unpack(blocks: Array, N: int) -> tuple[Array, Array, Array]:
    return blocks[..., 0], blocks[..., 1 : 1 + N], blocks[..., 1 + N :].reshape(*blocks.shape[:-1], N, N)


@lean_subroutine
def invert_block(blocks: Array, at: int, N: int) -> tuple[float, float]:
    """Turn a block's (v, A) into (A⁻¹v, A⁻¹), in place, by Gauss-Jordan sweeps.

    Returns log |A|, which is NaN unless A is positive definite, and vᵀA⁻¹v.
    """
    block, log_determinant, square = blocks[at + 1 :], 0.0, 0.0
    for k in range(N):
        row = N + k * N
        pivot = block[row + k]
        if not pivot > 0:
            return math.nan, math.nan
        log_determinant += math.log(pivot)
        square += block[k] ** 2 / pivot
        block[row + k], inverse = 1.0, 1 / pivot
        block[k] *= inverse
        for j in range(N):
            block[np.uint64(row + j)] *= inverse
        for i in range(N):
            if i != k:
                other = N + i * N
                factor, block[other + k] = block[other + k], 0.0
                block[i] -= factor * block[k]
                for j in range(N):
                    block[np.uint64(other + j)] -= factor * block[np.uint64(row + j)]
    for i in range(N):
        for j in range(i):
            block[N + i * N + j] = block[N + j * N + i] = (block[N + i * N + j] + block[N + j * N + i]) / 2
    return log_determinant, square


@kernel
def canonical(moments: Array, N: int) -> Array:
    out = moments.copy()
    for at in range(0, out.size, 1 + N + N * N):
        log_determinant, square = invert_block(out, at, N)
        out[at] -= (square + log_determinant + N * _LOG_2PI) / 2
    return out


@lean_subroutine
def to_moments(blocks: Array, N: int) -> float:
    """In place, from canonical parameters. Returns the log normaliser. Blocks with g = −∞ are left."""
    width, peak, total = 1 + N + N * N, -math.inf, 0.0
    for at in range(0, blocks.size, width):
        if blocks[at] != -math.inf:
            log_determinant, square = invert_block(blocks, at, N)
            blocks[at] += (square - log_determinant + N * _LOG_2PI) / 2
            peak = max(peak, blocks[at])
    for at in range(0, blocks.size, width):
        total += math.exp(blocks[at] - peak)
    log_total = peak + math.log(total)
    for at in range(0, blocks.size, width):
        blocks[at] -= log_total
    return log_total


@kernel
def moments(parameters: Array, N: int) -> tuple[float, Array]:
    out = parameters.copy()
    return to_moments(out, N), out


@lean_subroutine
def absorb(target: Array, at: int, N: int, source: Array, start: int, size: int, offset: int) -> None:
    """Collapse into a block of moments N entries, from `offset`, of a weighted Gaussian in `size`."""
    own, other = target[at], source[start]
    if other == -math.inf:
        return
    target[at] = max(own, other) + math.log1p(math.exp(-abs(own - other)))
    keep, take = math.exp(own - target[at]), math.exp(other - target[at])
    mean, theirs = target[at + 1 :], source[start + 1 + offset :]
    for i in range(N):
        for j in range(N):
            apart = (theirs[i] - mean[i]) * (theirs[j] - mean[j])
            cov = theirs[size + (offset + i) * size + j]
            mean[N + i * N + j] = keep * mean[N + i * N + j] + take * cov + keep * take * apart
    for i in range(N):
        mean[i] += take * (theirs[i] - mean[i])


@kernel
def average(first: Array, second: Array, N: int) -> Array:
    out = first.copy()
    for at in range(0, out.size, 1 + N + N * N):
        absorb(out, at, N, second, at, N, 0)
        out[at] -= math.log(2)
    return out


@kernel
def narrow(block: Array, least: Array, N: int) -> None:
    """In place: the moments nearest in KL whose precision is at least `least`, which is flat."""
    cov, excess = block[1 + N :], block.copy()
    invert_block(excess, 0, N)
    for i in range(N * N):
        excess[1 + N + i] -= least[i]
    if math.isfinite(invert_block(excess, 0, N)[0]) or not math.isfinite(cov.sum() + least.sum()):
        return
    variances, root = np.linalg.eigh(cov.reshape(N, N))
    for i in range(N):
        for j in range(N):
            root[i, j] *= math.sqrt(max(variances[j], 0.0))
    ratios, turn = np.linalg.eigh(root.T @ (least.reshape(N, N) @ root))
    directions = root @ turn
    for k in range(N):
        if ratios[k] > 1:
            for i in range(N):
                for j in range(N):
                    cov[i * N + j] -= (1 - 1 / ratios[k]) * (directions[i, k] * directions[j, k])


@lean_kernel
def distance(first: Array, second: Array, N: int) -> float:
    largest = 0.0
    for at in range(0, first.size, 1 + N + N * N):
        own, cov = abs(first[at] - second[at]), at + 1 + N
        for i in range(N):
            variance = first[cov + i * N + i]
            own = max(own, abs(first[at + 1 + i] - second[at + 1 + i]) / math.sqrt(variance))
            for j in range(i + 1):
                scale = math.sqrt(variance * first[cov + j * N + j])
                own = max(own, abs(first[cov + i * N + j] - second[cov + i * N + j]) / scale)
        largest = max(largest, own * max(math.exp(max(first[at], second[at]) / 2), _LEAST_SHARE))
    return largest


def divergence(exact: Array, approximate: Array, N: int) -> float:
    """Σ_t KL(exact ‖ approximate), for (T, size) moments: the score of section 7."""
    (log_p, mean, cov), (log_q, centre, spread) = (
        unpack(table.reshape(len(table), -1, 1 + N + N * N), N) for table in (exact, approximate)
    )
    apart = mean - centre
    quadratic = np.einsum("tmii->tm", np.linalg.solve(spread, cov + apart[..., None] * apart[..., None, :]))
    gaussian = (quadratic - N + np.linalg.slogdet(spread)[1] - np.linalg.slogdet(cov)[1]) / 2
    return max(float((np.exp(log_p) * (log_p - log_q + gaussian)).sum()), 0.0)
