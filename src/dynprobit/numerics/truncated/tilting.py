"""The proposal of minimax tilting (Botev 2017) for N(mean, cov) given that every entry is positive.

With cov = L Lᵀ and each entry z_j in units of L_jj, the proposal draws z_j from N(u_j, 1) given z_j > 0,
where u_j is linear in the earlier entries. The log acceptance ratio is the sum over j of
log Φ(u_j) − log Φ(u*_j) − λ(u*_j)(u_j − u*_j), each term at most 0 because log Φ is concave.
That holds for any anchors u*, so draws are exact even if the search for the best anchors stops short.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dynprobit.jit.compiler import kernel, summing_kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal

UNROLL = 8
_NEWTON_STEPS = 200


class Proposal(NamedTuple):
    order: Array  # the original position of each coordinate
    scale: Array  # L_jj
    rows: Array  # u = offset + rows @ z; padded with zeros to a multiple of UNROLL columns
    offset: Array
    hazard: Array  # λ(u*)
    level: Array  # log Φ(u*) − λ(u*) u*
    log_bound: float  # log probability = log_bound + log of the mean acceptance ratio


@summing_kernel
def ordered_cholesky(mean: Array, cov: Array) -> tuple[Array, Array, Array, bool]:
    """Cholesky factor with the least likely constraint first at each step (Genz's ordering)."""
    size = mean.size
    order, factor, bounds = np.arange(size), np.zeros((size, size)), np.empty(size)
    centre, variance = mean.copy(), np.empty(size)
    for i in range(size):
        variance[i] = cov[i, i]
    for j in range(size):
        best, bounds[j] = j, np.inf
        for i in range(j, size):
            if not variance[order[i]] > 1e-15 * cov[order[i], order[i]]:
                return order, factor, bounds, False
            u = centre[order[i]] / math.sqrt(variance[order[i]])
            if u < bounds[j]:
                best, bounds[j] = i, u
        order[j], order[best] = order[best], order[j]
        pivot = order[j]
        factor[pivot, j] = math.sqrt(variance[pivot])
        innovation = normal.truncated_moments(bounds[j])[0]
        for i in range(j + 1, size):
            row, explained = order[i], 0.0
            for k in range(j):
                explained += factor[row, k] * factor[pivot, k]
            factor[row, j] = (cov[pivot, row] - explained) / factor[pivot, j]
            variance[row] -= factor[row, j] ** 2
            centre[row] += factor[row, j] * innovation
    return order, factor, bounds, True


@kernel
def tangents(anchors: Array) -> tuple[Array, Array, Array]:
    """Slope and intercept of the tangents to log Φ, and the variance of each truncated normal."""
    hazard, level, variance = np.empty(anchors.size), np.empty(anchors.size), np.empty(anchors.size)
    for j in range(anchors.size):
        hazard[j], _, variance[j] = normal.truncated_moments(anchors[j])
        level[j] = normal.log_cdf(anchors[j]) - hazard[j] * anchors[j]
    return hazard, level, variance


@kernel
def moved_anchors(anchors: Array, step: Array, stiff: Array) -> Array:
    """anchors + step. Stiff ones move so that λ changes linearly, or they would leave a narrow valley."""
    moved = np.empty(anchors.size)
    for j in range(anchors.size):
        moved[j] = anchors[j] + step[j]
        if stiff[j]:
            hazard, mean, _ = normal.truncated_moments(anchors[j])
            target = math.log(hazard * max(1 - mean * step[j], 1e-3))
            moved[j] = anchors[j]
            for _ in range(60):
                hazard, mean, _ = normal.truncated_moments(moved[j])
                excess = math.log(hazard) - target
                moved[j] = min(moved[j] + excess / mean, max(moved[j], 0.0) + 2.0, 30.0)
                if abs(excess) < 1e-12:
                    break
    return moved


def _log_bound(anchors: Array, centre: Array, below: Array) -> float:
    hazard, level, _ = tangents(anchors)
    tilt = hazard @ below
    return float(level.sum() + hazard @ centre + tilt @ (hazard + tilt / 2))


def _saddle_point(anchors: Array, centre: Array, below: Array) -> tuple[Array, float]:
    """Minimise the bound, which is convex in λ(u*), by Newton's method with backtracking."""
    coupling = below + below.T + below @ below.T
    bound = _log_bound(anchors, centre, below)
    for _ in range(_NEWTON_STEPS):
        hazard, _, variance = tangents(anchors)
        residual = centre + coupling @ hazard - anchors
        if np.all(np.abs(residual) < 1e-5 * (1 + np.abs(anchors))):
            break
        root = np.sqrt(1 - variance)
        hessian = coupling * np.outer(root, root)
        hessian.flat[:: anchors.size + 1] += 1.0
        stiff = (hessian.diagonal() > 10) & (anchors < 30)
        _, solution, failed = lapack.dposv(hessian.T, root * residual, overwrite_a=True)
        if failed:
            break
        # Of two equal forms, each is taken where the other loses digits.
        step = np.where(
            root > 1e-3, solution / np.maximum(root, 1e-3), residual - coupling @ (root * solution)
        )
        rounding = 1e-15 * (anchors @ anchors + hazard @ hazard + abs(bound))
        for length in 0.5 ** np.arange(50):
            moved = moved_anchors(anchors, length * step, stiff)
            trial = _log_bound(moved, centre, below)
            if trial <= bound + rounding:
                break
        else:
            break
        anchors, bound = moved, trial
    return anchors, bound


def minimax_proposal(mean: Array, cov: Array) -> Proposal:
    """Raises LinAlgError if cov is not positive definite to working precision."""
    order, factor, anchors, definite = ordered_cholesky(mean, cov)
    if not definite:
        raise np.linalg.LinAlgError("not positive definite")
    size, factor = mean.size, factor[order]
    scale = factor.diagonal().copy()
    unit, centre = factor / scale[:, None], mean[order] / scale
    below = np.tril(unit, -1)
    anchors, log_bound = _saddle_point(anchors, centre, below)
    hazard, level, _ = tangents(anchors)
    rows = np.zeros((size, UNROLL * math.ceil(size / UNROLL)))
    rows[:, :size] = -np.tril(lapack.dtrtri(unit, lower=True, unitdiag=True)[0], -1)
    offset = centre + hazard @ below - rows[:, :size] @ centre
    return Proposal(order, scale, rows, offset, hazard, level, log_bound)
