"""Conditional Gaussians: the exponential family with one weighted Gaussian for each value of a switch.

With M values and a state z of dimension N, a law is a vector of M blocks, each of 1 + N + N² numbers.
As moments, a block is (log weight, mean, covariance). As canonical parameters it is (g, h, J), for the
function exp(g + hᵀz − zᵀJz/2), so multiplying two laws adds their vectors. The two forms are related by

    covariance = J⁻¹,    mean = J⁻¹h,    log weight = g + (hᵀJ⁻¹h − log |J| + N log 2π) / 2.

These are the beliefs of section 3.3.1 of Heskes and Zoeter (2003). Indices are cast to `np.uint64` so that
Numba does not test them for being negative.
"""

import math

import numpy as np

from dynprobit.jit.compiler import kernel, lean_kernel, lean_subroutine
from dynprobit.numerics.arrays import Array

LOG_2PI = math.log(2 * math.pi)
IMPOSSIBLE = -1e4  # the log weight of a component that cannot occur; infinity would not cancel
_LEAST_SHARE = 1e-3  # the least factor by which `distance` scales a component, however small its weight


def pack(scalars: Array, vectors: Array, matrices: Array) -> Array:
    """Join `scalars` (...), `vectors` (..., N) and `matrices` (..., N, N) into blocks on the last axis."""
    return np.concatenate([scalars[..., None], vectors, matrices.reshape(*vectors.shape[:-1], -1)], axis=-1)


def unpack(blocks: Array, N: int) -> tuple[Array, Array, Array]:
    """Split `blocks` (..., 1 + N + N²) into scalars (...), vectors (..., N) and matrices (..., N, N)."""
    return blocks[..., 0], blocks[..., 1 : 1 + N], blocks[..., 1 + N :].reshape(*blocks.shape[:-1], N, N)


@lean_subroutine
def invert_lower(block: Array, N: int) -> tuple[float, float]:
    """Turn a block's vector v and symmetric matrix A into A⁻¹v and −A⁻¹, in place, by the sweep operator.

    Parameters
    ----------
    block : (1 + N + N²,) array
        Only A's lower triangle is read, and only that of −A⁻¹ is valid afterwards. The scalar is left alone.
    N
        The length of v.

    Returns
    -------
    log_determinant, square
        log |A| and vᵀA⁻¹v. Both are NaN unless A is positive definite.
    """
    A, determinant, log_rest, square = 1 + N, 1.0, 0.0, 0.0
    for k in range(N):
        row = A + k * N
        pivot, own = block[np.uint64(row + k)], block[np.uint64(1 + k)]
        if 1e-300 < determinant * pivot < 1e300:  # one logarithm serves all the pivots that it can
            determinant *= pivot
        elif pivot > 0:
            log_rest += math.log(pivot)
        else:
            return math.nan, math.nan
        inverse = 1 / pivot
        for i in range(k + 1, N):  # complete row k, above the diagonal
            block[np.uint64(row + i)] = block[np.uint64(A + i * N + k)]
        for i in range(N):
            if i != k:
                factor = block[np.uint64(row + i)] * inverse
                block[np.uint64(1 + i)] -= factor * own
                for j in range(i + 1):
                    block[np.uint64(A + i * N + j)] -= factor * block[np.uint64(row + j)]
                if i > k:
                    block[np.uint64(A + i * N + k)] = factor
        for j in range(k):
            block[np.uint64(row + j)] *= inverse
        block[np.uint64(row + k)], block[np.uint64(1 + k)] = -inverse, own * inverse
        square += own * own * inverse
    return log_rest + math.log(determinant), square


@lean_subroutine
def _invert_block(block: Array, N: int) -> tuple[float, float]:
    """Do as `invert_lower`, but leave the whole of A⁻¹ in the block."""
    log_determinant, square = invert_lower(block, N)
    for i in range(N):
        for j in range(i + 1):
            lower, upper = np.uint64(1 + N + i * N + j), np.uint64(1 + N + j * N + i)
            block[lower] = block[upper] = -block[lower]
    return log_determinant, square


@lean_subroutine
def to_canonical(blocks: Array, N: int) -> None:
    """Turn `blocks` of moments in `N` dimensions into canonical parameters, in place."""
    for at in range(0, blocks.size, 1 + N + N * N):
        log_determinant, square = _invert_block(blocks[at:], N)
        blocks[at] -= (square + log_determinant + N * LOG_2PI) / 2


@kernel
def canonical(moments: Array, N: int) -> Array:
    """Return the canonical parameters for a vector of `moments` in `N` dimensions."""
    out = moments.copy()
    to_canonical(out, N)
    return out


@lean_subroutine
def log_total(blocks: Array, width: int) -> float:
    """Return the log of the total weight of `blocks`, each `width` long and led by its log weight."""
    peak, total = -math.inf, 0.0
    for at in range(0, blocks.size, width):
        peak = max(peak, blocks[at])
    for at in range(0, blocks.size, width):
        total += math.exp(blocks[at] - peak)
    return peak + math.log(total)


@lean_subroutine
def to_moments(blocks: Array, N: int) -> float:
    """Turn `blocks` of canonical parameters in `N` dimensions into normalised moments, in place.

    Returns the log normaliser, which is NaN if the law is improper. A block with g = −∞ is left as it is.
    """
    width = 1 + N + N * N
    for at in range(0, blocks.size, width):
        if blocks[at] != -math.inf:
            log_determinant, square = _invert_block(blocks[at:], N)
            blocks[at] += (square - log_determinant + N * LOG_2PI) / 2
    log_normaliser = log_total(blocks, width)
    for at in range(0, blocks.size, width):
        blocks[at] -= log_normaliser
    return log_normaliser


@kernel
def moments(parameters: Array, N: int) -> tuple[float, Array]:
    """Return the log normaliser (NaN if improper) and moments of canonical `parameters` in `N` dimensions."""
    out = parameters.copy()
    return to_moments(out, N), out


@kernel
def average(first: Array, second: Array, N: int) -> Array:
    """Return the moments of an equal mixture of the moments `first` and `second`, in `N` dimensions."""
    out = np.empty(first.size)
    for at in range(0, out.size, 1 + N + N * N):
        own, other = first[at], second[at]
        total = max(own, other) + math.log1p(math.exp(-abs(own - other)))
        out[at], keep, take = total - math.log(2), math.exp(own - total), math.exp(other - total)
        for k in range(N * N):  # one flat loop compiles to a fraction of the code
            i, j, entry = np.uint64(at + 1 + k // N), np.uint64(at + 1 + k % N), np.uint64(at + 1 + N + k)
            out[i] = first[i] + take * (second[i] - first[i])
            apart = (second[i] - first[i]) * (second[j] - first[j])
            out[entry] = keep * first[entry] + take * second[entry] + keep * take * apart
    return out


@lean_kernel
def distance(first: Array, second: Array, N: int) -> float:
    """Return the largest difference between the moments `first` and `second`, in `N` dimensions.

    Log weights are compared as they are, and means and covariances in the standard deviations of `first`.
    Each block's difference is scaled by the square root of its larger weight, or by 10⁻³ if that is more.
    """
    largest = 0.0
    for at in range(0, first.size, 1 + N + N * N):
        square, cov = 0.0, at + 1 + N
        for i in range(N):
            mean, variance = np.uint64(at + 1 + i), first[np.uint64(cov + i * N + i)]
            square = max(square, (first[mean] - second[mean]) ** 2 / variance)
            for j in range(i + 1):
                entry, scale = np.uint64(cov + i * N + j), variance * first[np.uint64(cov + j * N + j)]
                square = max(square, (first[entry] - second[entry]) ** 2 / scale)
        own = max(abs(first[at] - second[at]), math.sqrt(square))
        largest = max(largest, own * max(math.exp(max(first[at], second[at]) / 2), _LEAST_SHARE))
    return largest


def divergence(exact: Array, approximate: Array, N: int) -> float:
    """Return Σ_t KL(exact ‖ approximate), the score of section 7.

    `exact` and `approximate` are (T, size) moments in `N` dimensions.
    """
    (log_p, mean, cov), (log_q, centre, spread) = (
        unpack(table.reshape(len(table), -1, 1 + N + N * N), N) for table in (exact, approximate)
    )
    apart = mean - centre
    quadratic = np.einsum("tmii->tm", np.linalg.solve(spread, cov + apart[..., None] * apart[..., None, :]))
    gaussian = (quadratic - N + np.linalg.slogdet(spread)[1] - np.linalg.slogdet(cov)[1]) / 2
    return max(float((np.exp(log_p) * (log_p - log_q + gaussian)).sum()), 0.0)
