"""The two-slice belief of a switching model, collapsed onto each of its two times.

For each pair of switches (s_{t−1}, s_t) = (i, j), the belief is a Gaussian in (z_{t−1}, z_t) of weight p_ij.
The marginal of z_t given s_t = j is thus a mixture of M Gaussians, with means m_ij and covariances V_ij.
To collapse it is to replace it by one Gaussian with the same moments:

    p_j = Σ_i p_ij,    m_j = Σ_i w_ij m_ij,    V_j = Σ_i w_ij (V_ij + (m_ij − m_j)(m_ij − m_j)ᵀ),

and likewise for z_{t−1}. The source is (7) and section 3.3.1 of Heskes and Zoeter (2003), whose collapse has
p_ij where the normalised w_ij = p_ij / p_j is needed. `gaussians` describes the blocks. Nothing here
allocates.
"""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import lean_subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians


class Potential(NamedTuple):
    """The potential ψ_t at one time, in canonical parameters."""

    links: Array  # (M², 1 + 2N + 4N²): p(s_t, z_t | s_{t−1}, z_{t−1}), in row s_{t−1} M + s_t
    evidence: Array  # (size,): p(y_t | s_t, z_t)
    possible: Array  # (M,): whether the prior lets s_{t−1} take each value


@lean_subroutine
def _fill_pair(pair: Array, link: Array, alpha: Array, beta: Array, evidence: Array, N: int) -> None:
    """Fill the block `pair` with the moments of the Gaussian for one pair of switches.

    On entry pair[0] is the sum of the factors' constants g. On return the block holds the log weight, the
    mean and, in the lower triangle, minus the covariance.
    """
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
def _collapse(pairs: Array, side: int, switch: int, M: int, N: int, out: Array) -> None:
    """Put in `out` the unnormalised moments for one `switch` at time t − 1 (`side` 0) or t (`side` 1)."""
    first, stride = (switch, M) if side else (switch * M, 1)
    offset, peak, total = N * side, -math.inf, 0.0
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
    potential: Potential, alpha: Array, beta: Array, N: int, pairs: Array, out: Array
) -> float:
    """Compute the collapsed marginals of the two-slice belief p̂_t.

    Parameters
    ----------
    potential
        ψ_t.
    alpha, beta : (size,) array
        The canonical parameters of α_{t−1} and β_t.
    N
        The dimension of the state.
    pairs
        Workspace, shaped like `potential.links`.
    out : (2, size) array
        Receives the moments of x_{t−1} and of x_t. A switch that cannot occur gets the log weight
        `gaussians.IMPOSSIBLE` and a standard normal state.

    Returns
    -------
    float
        The log normaliser, log c_t, or NaN if the belief is improper.
    """
    links, evidence, possible = potential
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
        for switch in range(M):
            _collapse(pairs, side, switch, M, N, out[side, switch * width :])
    log_c = gaussians.log_total(out[1], width)
    for side in range(2):
        for at in range(0, out.shape[1], width):
            out[side, at] -= log_c
            if out[side, at] == -math.inf:
                out[side, at] = gaussians.IMPOSSIBLE
                for i in range(N):
                    out[side, at + 1 + N + i * N + i] = 1.0
    return log_c
