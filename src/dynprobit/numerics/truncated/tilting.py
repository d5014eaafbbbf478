"""The proposal of minimax tilting (Botev 2017) for N(mean, cov) given that every entry is positive.

The proposal draws the entries one after another, each from a normal truncated at zero. Their means are
shifted, or tilted, to allow for the constraints still to come.

With cov = L Lᵀ and each entry z_j in units of L_jj, it draws z_j from N(u_j, 1) given z_j > 0, where u_j is
linear in the earlier entries. With λ = φ/Φ, the log acceptance ratio is

    Σ_j log Φ(u_j) − log Φ(a_j) − λ(a_j) (u_j − a_j).

Each term is log Φ less its tangent at a point a_j, the anchor, and is at most 0 because log Φ is concave.
That holds for any anchors, so draws are exact even if the search for the best ones, in `saddle`, stops short.

An entry may also be bounded above, by its `width`. Then Φ(u) is the mass that N(u, 1) gives to the interval,
and λ is the slope of its logarithm, which is concave too.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dynprobit.jit.compiler import summing_kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.truncated.saddle import PRECISE, best_anchors, tangents

UNROLL = 8  # terms of a sum that `proposals` adds in one pass


class Proposal(NamedTuple):
    """A tilted proposal in d dimensions. Its arrays are (d,), except `rows`, in the order of drawing."""

    order: Array  # the original position of each coordinate
    scale: Array  # L_jj
    rows: Array  # u = offset + rows @ z; padded with zeros to a multiple of UNROLL columns
    offset: Array
    hazard: Array  # λ(a)
    level: Array  # log Φ(a) − λ(a) a
    width: Array  # the upper bound of each coordinate, in units of L_jj
    log_bound: float  # log probability = log_bound + log of the mean acceptance ratio


def ordered_cholesky(mean: Array, cov: Array, width: Array | None = None) -> tuple[Array, Array, Array, bool]:
    """Factorise a covariance, taking at each step the entry least likely to lie in its interval.

    That order raises the acceptance rate (Gibson, Glasbey and Elston 1994; Genz and Bretz 2009). Each choice
    conditions on the earlier entries being at their truncated means.

    Parameters
    ----------
    mean : (d,) array
        The normal's mean.
    cov : (d, d) array
        Its covariance.
    width : (d,) array, optional
        The upper bound of each entry. By default there is none.

    Returns
    -------
    order : (d,) array
        The original position of the entry taken at each step.
    factor : (d, d) array
        factor[order] is the lower Cholesky factor of the reordered covariance.
    bounds : (d,) array
        The standardised conditional mean at each step, which is a first guess at its anchor.
    definite : bool
        False if `cov` is not positive definite to working precision. The rest is then unfinished.
    """
    return _ordered_cholesky(mean, cov, np.full(mean.size, np.inf) if width is None else np.array(width))


@summing_kernel
def _ordered_cholesky(mean: Array, cov: Array, width: Array) -> tuple[Array, Array, Array, bool]:
    size, is_bounded = mean.size, False
    order, factor, bounds = np.arange(size), np.zeros((size, size)), np.empty(size)
    centre, variance = mean.copy(), np.empty(size)
    for i in range(size):
        variance[i], is_bounded = cov[i, i], is_bounded or width[i] < np.inf
    for j in range(size):
        best, least, bounds[j] = j, np.inf, np.inf
        for i in range(j, size):
            if not variance[order[i]] > 1e-15 * cov[order[i], order[i]]:
                return order, factor, bounds, False
            sd = math.sqrt(variance[order[i]])
            rank = u = centre[order[i]] / sd
            if is_bounded:
                rank = interval.log_mass(u, width[order[i]] / sd) if width[order[i]] > 0 else -np.inf
            if rank < least:
                best, least, bounds[j] = i, rank, u
        order[j], order[best] = order[best], order[j]
        pivot = order[j]
        factor[pivot, j] = math.sqrt(variance[pivot])
        innovation = interval.moments(bounds[j], width[pivot] / factor[pivot, j])[0]
        for i in range(j + 1, size):
            row, explained = order[i], 0.0
            for k in range(j):
                explained += factor[row, k] * factor[pivot, k]
            factor[row, j] = (cov[pivot, row] - explained) / factor[pivot, j]
            variance[row] -= factor[row, j] ** 2
            centre[row] += factor[row, j] * innovation
    return order, factor, bounds, True


def minimax_proposal(mean: Array, cov: Array, width: Array | None = None) -> Proposal:
    """Return the minimax proposal for a (d,) `mean`, a (d, d) `cov` and any (d,) upper bounds `width`.

    Raises LinAlgError if `cov` is not positive definite to working precision.
    """
    order, factor, anchors, definite = ordered_cholesky(mean, cov, width)
    if not definite:
        raise np.linalg.LinAlgError("not positive definite")
    size, factor = mean.size, factor[order]
    scale = factor.diagonal().copy()
    unit, centre = factor / scale[:, None], mean[order] / scale
    below = np.tril(unit, -1)
    scaled = np.full(size, np.inf) if width is None else width[order] / scale
    width = None if interval.are_half_lines(scaled) else scaled
    anchors, log_bounds = best_anchors(anchors[:, None], centre[:, None], below, PRECISE, width)
    hazard, level, _ = tangents(anchors[:, 0], width)
    rows = np.zeros((size, UNROLL * math.ceil(size / UNROLL)))
    rows[:, :size] = -np.tril(lapack.dtrtri(unit, lower=True, unitdiag=True)[0], -1)
    offset = centre + hazard @ below - rows[:, :size] @ centre
    return Proposal(order, scale, rows, offset, hazard, level, scaled, float(log_bounds[0]))
