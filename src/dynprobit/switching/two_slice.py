"""The two-slice belief of a switching model, (7), collapsed onto each slice. Nothing here allocates."""

import math

import numpy as np

from dynprobit.jit.compiler import lean_subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians


@lean_subroutine
def _fill_pair(pair: Array, link: Array, alpha: Array, beta: Array, evidence: Array, N: int) -> None:
    """Given its g, one Gaussian's log weight, mean and, in the lower triangle, minus its covariance."""
    for i in range(N):
        pair[np.uint64(1 + i)] = link[np.uint64(1 + i)] + alpha[np.uint64(1 + i)]
        later = beta[np.uint64(1 + i)] + evidence[np.uint64(1 + i)]
        pair[np.uint64(1 + N + i)] = link[np.uint64(1 + N + i)] + later
        for j in range(N):
            own, top = np.uint64(1 + N + N * i + j), np.uint64(1 + 2 * N * (1 + i) + j)
            cross = np.uint64(1 + 2 * N * (1 + N + i) + j)
            pair[cross], bottom = link[cross], cross + np.uint64(N)
            if j <= i:
                pair[top], pair[bottom] = link[top] + alpha[own], link[bottom] + (beta[own] + evidence[own])
    log_determinant, square = gaussians.invert_lower(pair, 2 * N)
    pair[0] += (square - log_determinant) / 2 + N * gaussians.LOG_2PI


@lean_subroutine
def _collapse(pairs: Array, first: int, stride: int, M: int, N: int, offset: int, out: Array) -> None:
    """One block of moments, not yet normalised, from the N entries at `offset` of M pairs."""
    peak, total = -math.inf, 0.0
    for other in range(M):
        peak = max(peak, pairs[np.uint64(first + other * stride), 0])
    for i in range(N + N * N):
        out[np.uint64(1 + i)] = 0.0
    for other in range(M):
        pair = pairs[np.uint64(first + other * stride)]
        if pair[0] == -math.inf:
            continue
        weight = 1.0 if pair[0] == peak else math.exp(pair[0] - peak)
        if weight == 0:
            continue
        keep, take, total = total / (total + weight), weight / (total + weight), total + weight
        for i in range(N):
            apart = keep * (pair[np.uint64(1 + offset + i)] - out[np.uint64(1 + i)])
            for j in range(i + 1):
                own = np.uint64(1 + N + N * i + j)
                spread = apart * (pair[np.uint64(1 + offset + j)] - out[np.uint64(1 + j)])
                cov = -pair[np.uint64(1 + 2 * N * (1 + offset + i) + offset + j)]
                out[own] = out[np.uint64(1 + N + N * j + i)] = keep * out[own] + take * (cov + spread)
        for i in range(N):
            out[np.uint64(1 + i)] += take * (pair[np.uint64(1 + offset + i)] - out[np.uint64(1 + i)])
    out[0] = peak + math.log(total)


@lean_subroutine
def fill_marginals(
    links: Array,
    possible: Array,
    alpha: Array,
    beta: Array,
    evidence: Array,
    N: int,
    pairs: Array,
    out: Array,
) -> float:
    """Put the moments of x_{t−1} and of x_t in the rows of `out`, and return log c_t, or NaN if improper.

    `pairs` is room to work in, shaped like `links`.
    """
    M, width = possible.size, 1 + N + N * N
    for old in range(M):
        for new in range(M):
            pair, link, at = pairs[old * M + new], links[old * M + new], new * width
            pair[0] = link[0] + (alpha[old * width] + beta[at] + evidence[at]) if possible[old] else -math.inf
            if pair[0] != -math.inf:
                _fill_pair(pair, link, alpha[old * width :], beta[at:], evidence[at:], N)
                if math.isnan(pair[0]):
                    return math.nan
    for side in range(2):
        for own in range(M):
            first, stride = (own, M) if side else (own * M, 1)
            _collapse(pairs, first, stride, M, N, N * side, out[side, own * width :])
    log_c = gaussians.log_total(out[1], width)
    for side in range(2):
        for at in range(0, out.shape[1], width):
            out[side, at] -= log_c
            if out[side, at] == -math.inf:
                out[side, at] = gaussians.IMPOSSIBLE
                for i in range(N):
                    out[side, at + 1 + N + i * N + i] = 1.0
    return log_c
