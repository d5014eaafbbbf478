"""The saddle point of minimax tilting (Botev 2017), by Newton's method, for many orthants at once.

An orthant is the event c + (I + B) e > 0, for standard normal e and a strictly lower-triangular B, which the
code calls `below`. Tilting bounds each factor log Φ(u_j) of its probability by the tangent at a point a_j,
which we call an anchor. With the tangents' slopes λ = φ(a)/Φ(a), their intercepts ℓ and the tilt μ = Bᵀλ,

    log P(orthant) ≤ Σ_j ℓ_j + λ_j c_j + μ_j (λ_j + μ_j / 2).

The acceptance rate is the probability over this bound, so the best anchors minimise it. The bound is convex
in λ, and is least where the residual c + K λ − a is zero, with the coupling K = B + Bᵀ + B Bᵀ.
Anchors and centres c are (d, count) arrays, with a column for each orthant. All columns share B.

Entry j may also be bounded above, by `width[j]`. The log mass of that interval then replaces log Φ. It is
concave too, so nothing else changes. `width` is a (d,) vector that all columns share; None means half-lines.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval, normal

_STEP_LENGTHS = 0.5 ** np.arange(50)
_WIDE = 16.0  # the log mass of a wider interval is flat in the middle, and no step should leap across that
_LEAST_GAIN = 0.002  # in the log bound, as Newton's decrement measures it


class Tangents(NamedTuple):
    """The tangents to log Φ at the anchors a. Each field has the anchors' shape."""

    hazard: Array  # the slope, λ(a)
    level: Array  # the intercept, log Φ(a) − λ(a) a
    variance: Array  # of N(a, 1) given that it is positive; log Φ has the second derivative variance − 1


@kernel
def _tangent_rows(anchors: Array) -> Array:
    rows = np.empty((3, anchors.size))
    for j in range(anchors.size):
        rows[0, j], _, rows[2, j] = normal.truncated_moments(anchors[j])
        rows[1, j] = normal.log_cdf(anchors[j]) - rows[0, j] * anchors[j]
    return rows


def tangents(anchors: Array, width: Array | None = None) -> Tangents:
    """Return the tangents to the log mass at `anchors`, an array whose first axis `width` follows."""
    if width is not None:
        log_mass, slope, _, variance, _ = interval.summaries(anchors, width)
        return Tangents(slope, log_mass - slope * anchors, variance)
    rows = _tangent_rows(anchors.ravel()).reshape(3, *anchors.shape)
    return Tangents(rows[0], rows[1], rows[2])


def coupling_of(below: Array) -> Array:
    """Return the (d, d) coupling K of the strictly lower-triangular matrix `below`."""
    return below + below.T + below @ below.T


def jacobians(coupling: Array, variance: Array) -> Array:
    """Return minus the residual's derivative in the anchors, (count, d, d), given the tangents' `variance`.

    A small ridge keeps each matrix invertible.
    """
    return coupling * (1 - variance.T[:, None]) + (1 + 1e-12) * np.eye(len(coupling))


def log_bounds(hazard: Array, level: Array, centres: Array, below: Array) -> Array:
    """Return the bound on each column's log probability, (count,), from its tangents' slopes and levels."""
    tilt = below.T @ hazard
    return (level + hazard * centres + tilt * (hazard + tilt / 2)).sum(axis=0)


@kernel
def _moved(anchors: Array, step: Array, stiff: Array) -> Array:
    """Return anchors + step. Stiff anchors move so that λ changes linearly, to stay in a narrow valley."""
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


@kernel
def _moved_within(anchors: Array, step: Array, width: Array) -> Array:
    """Move stiff anchors as `_moved` does, where each has a finite `width`."""
    moved = np.empty(anchors.size)
    for j in range(anchors.size):
        slope, _, _, curvature = interval.moments(anchors[j], width[j])
        target = slope - curvature * step[j]
        if width[j] > _WIDE and target * slope < 1e-3 * slope * slope:
            target = 1e-3 * slope
        # The slope is the restricted mean less the anchor, and that mean lies in the interval.
        low, high = -target, width[j] - target
        for _ in range(60):
            moved[j] = (low + high) / 2
            if interval.moments(moved[j], width[j])[0] > target:
                low = moved[j]
            else:
                high = moved[j]
    return moved


def _stepped(anchors: Array, step: Array, stiff: Array, width: Array | None) -> Array:
    """Return the (d, count) `anchors` after a `step`."""
    one_sided = stiff & (anchors < 30)
    if width is None:
        return _moved(anchors.ravel(), step.ravel(), one_sided.ravel()).reshape(anchors.shape)
    widths = np.broadcast_to(width[:, None], anchors.shape)
    moved, within = _stepped(anchors, step, stiff & np.isinf(widths), None), stiff & np.isfinite(widths)
    moved[within] = _moved_within(anchors[within], step[within], widths[within])
    return moved


def _precise_step(coupling: Array, variance: Array, anchors: Array, residual: Array) -> tuple[Array, Array]:
    """Step one column until its residual vanishes. The symmetric form allows a Cholesky factorisation."""
    if (np.abs(residual) < 1e-5 * (1 + np.abs(anchors))).all():
        return residual, np.arange(0)
    root = np.sqrt(1 - variance)
    hessian = coupling * (root * root.T)
    hessian.flat[:: len(root) + 1] += 1.0
    _, solution, failed = lapack.dposv(hessian.T, root * residual, overwrite_a=True)
    # Of two equal forms, each is taken where the other loses digits.
    step = np.where(root > 1e-3, solution / np.maximum(root, 1e-3), residual - coupling @ (root * solution))
    return step, np.arange(0 if failed else 1)


def _rough_steps(coupling: Array, variance: Array, anchors: Array, residual: Array) -> tuple[Array, Array]:
    """Step each of many columns while that promises a noticeably higher acceptance rate."""
    steps = np.linalg.solve(jacobians(coupling, variance), residual.T[..., None])[..., 0].T
    return steps, np.flatnonzero(((1 - variance) * steps * residual).sum(axis=0) > _LEAST_GAIN)


class Accuracy(NamedTuple):
    """How far `best_anchors` searches."""

    steps: Callable[..., tuple[Array, Array]]  # Newton's steps, and the columns that should take theirs
    max_iterations: int
    rounding: float  # the relative rise in the bound that still counts as a fall


PRECISE = Accuracy(_precise_step, 200, 1e-15)  # for one orthant, whose many draws repay the search
ROUGH = Accuracy(_rough_steps, 60, 0.0)  # for many orthants, with a few draws each


def best_anchors(
    anchors: Array, centres: Array, below: Array, accuracy: Accuracy, width: Array | None = None
) -> tuple[Array, Array]:
    """Minimise each column's bound by Newton's method, halving a step until the bound falls.

    Any anchors give exact draws, so a search that stops short costs only acceptance rate.

    Parameters
    ----------
    anchors : (d, count) array
        Where the search starts.
    centres : (d, count) array
        The c of each orthant.
    below : (d, d) array
        The matrix B.
    accuracy
        `ROUGH`, or `PRECISE`, which takes a single column.
    width : (d,) array, optional
        The upper bound of each entry, which may be infinite.

    Returns
    -------
    anchors : (d, count) array
    log_bounds : (count,) array
        The bound on each log probability, at those anchors.
    """
    coupling, anchors, active = coupling_of(below), anchors.copy(), np.arange(anchors.shape[1])
    bounds = log_bounds(*tangents(anchors, width)[:2], centres, below)
    for _ in range(accuracy.max_iterations):
        start, own = anchors.take(active, 1), centres.take(active, 1)
        hazard, _, variance = tangents(start, width)
        step, trying = accuracy.steps(coupling, variance, start, own + coupling @ hazard - start)
        if trying.size == 0:
            break
        stiff = coupling.diagonal()[:, None] * (1 - variance) > 9
        ceiling, improved = bounds[active], np.zeros(active.size, bool)
        if accuracy.rounding:
            ceiling += accuracy.rounding * ((start * start + hazard * hazard).sum(axis=0) + np.abs(ceiling))
        for length in _STEP_LENGTHS:
            moved = _stepped(
                start.take(trying, 1), length * step.take(trying, 1), stiff.take(trying, 1), width
            )
            trial = log_bounds(*tangents(moved, width)[:2], own.take(trying, 1), below)
            improved[trying] = fell = trial < ceiling[trying]
            columns, trying = active[trying[fell]], trying[~fell]
            anchors[:, columns], bounds[columns] = moved.compress(fell, 1), trial[fell]
            if trying.size == 0:
                break
        if (active := active[improved]).size == 0:
            break
    return anchors, bounds
