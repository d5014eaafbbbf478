"""Many small orthants with one covariance, each with its own minimax tilt (Botev 2017).

A particle filter needs a probability and a draw for each particle, whose orthants differ only in their means.
The proposal and its acceptance ratio are those of `tilting`, so draws are exact whatever the anchors, the
points at which its tangents touch log Φ. That allows a cheap search: the anchors are found for the average
orthant and extrapolated linearly to the others, and only those left far off get Newton steps of their own.

A proposal is a function of a point in the unit cube, taken modulo 1. Two probabilities that are estimated at
the same points have errors that largely cancel in their ratio.

A variable may also be bounded above. As in `saddle`, a `width` of None means that none is.
"""

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra.linear import add_row
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated.saddle import (
    ROUGH,
    best_anchors,
    coupling_of,
    jacobians,
    log_bounds,
    tangents,
)
from dynprobit.numerics.truncated.tilting import ordered_cholesky

MAX_WORK = 2e9  # proposed coordinates for one set of draws; about a minute
_BLOCK = 8192  # proposals at a time, to stay in the processor's cache
_STRIP = 256  # proposals that a kernel takes through all the variables together
_NEGLIGIBLE_GAIN = 0.02  # in the log acceptance rate
_WORTH_REORDERING = 0.4  # the least gain in the log acceptance rate for which the order is changed


def _reordered(width: Array | None, order: Array, root: Array) -> Array | None:
    return None if width is None else width[order] / root.diagonal()


@kernel
def _first_anchors(centre: Array, below: Array, width: Array) -> Array:
    """Anchor each variable at its mean, given that the earlier innovations are at their restricted means."""
    anchors = centre.copy()
    for j in range(len(below)):
        slope = interval.moments(anchors[j, 0], width[j])[0]
        for later in range(j + 1, len(below)):
            anchors[later, 0] += below[later, j] * slope
    return anchors


@kernel
def _propose(
    table: Array, below: Array, width: Array, order: Array, columns: Array, points: Array
) -> tuple[Array, Array]:
    """Return the proposed e for each of the `columns` at its point, and the log of its acceptance ratio."""
    size, count = len(below), columns.size
    e, log_ratios, work = np.empty((size, count)), np.empty(count), np.empty((4, _STRIP))
    for start in range(0, count, _STRIP):
        own, ratios = columns[start : start + _STRIP], log_ratios[start : start + _STRIP]
        u, uniforms, draws, log_masses = work[0, : own.size], work[1], work[2], work[3]
        for i in range(own.size):
            ratios[i] = -table[3 * size, own[i]]
        for j in range(size):
            offset, tilt, hazard = table[j], table[size + j], table[2 * size + j]
            point, innovations = points[order[j], start:], e[j, start:]
            for i in range(own.size):
                u[i] = offset[own[i]]
            add_row(u, below[j, :j], e, start, False)
            for i in range(own.size):  # as in `lattice.folded`
                uniforms[i] = min(max(2 * abs(point[i] - np.rint(point[i])), 1e-16), 1 - 1e-16)
            interval.restrict(u, width[j], uniforms, draws, log_masses)
            for i in range(own.size):
                innovations[i] = draws[i] - u[i] + tilt[own[i]]
                ratios[i] += log_masses[i] - hazard[own[i]] * u[i]
    return e, log_ratios


def _solve_one(centre: Array, unit: Array, width: Array | None) -> tuple[Array, float]:
    """The anchors of one column, and its log bound."""
    below = np.tril(unit, -1)
    anchors = _first_anchors(centre, below, np.full(len(unit), np.inf) if width is None else width)
    anchors, bounds = best_anchors(anchors, centre, below, ROUGH, width)
    return anchors, bounds[0]


def _arrange(middle: Array, unit: Array, width: Array | None) -> tuple[Array, Array, Array]:
    """An order of the variables, their Cholesky factor in it, and the average column's anchors.

    The order of `ordered_cholesky` is taken only where it accepts clearly more, because the given order lets
    errors cancel in a ratio.
    """
    anchors, bound = _solve_one(middle, unit, width)
    order, _, _, definite = ordered_cholesky(middle[:, 0].copy(), unit @ unit.T, width)
    if definite and len(unit) > 3:
        root = lower_root(unit[order])
        scale = root.diagonal()[:, None]
        others, other_bound = _solve_one(middle[order] / scale, root / scale, _reordered(width, order, root))
        if other_bound < bound - _WORTH_REORDERING:
            return order, root, others
    return np.arange(len(unit)), unit, anchors


def _best_tangents(centres: Array, below: Array, anchors: Array, width: Array | None) -> tuple[Array, Array]:
    """Move linearly from the average column's anchors. Columns left far off are solved alone."""
    coupling, middle = coupling_of(below), centres.mean(axis=1, keepdims=True)
    jacobian = jacobians(coupling, tangents(anchors, width).variance)[0]
    anchors = anchors + np.linalg.inv(jacobian) @ (centres - middle)
    hazard, level, variance = tangents(anchors, width)
    residual = centres + coupling @ hazard - anchors
    # The floor catches anchors so far out that their tangents are flat.
    far = np.flatnonzero(((1.001 - variance) * residual**2).sum(axis=0) > 2 * _NEGLIGIBLE_GAIN)
    for start in range(0, far.size, block := max(2_000_000 // below.size, 1)):
        own = far[start : start + block]
        solved, _ = best_anchors(anchors[:, own], centres[:, own], below, ROUGH, width)
        hazard[:, own], level[:, own], _ = tangents(solved, width)
    return hazard, level


class Orthants:
    """The events 0 < centres[:, i] + unit @ e < width, for standard normal e. Event i is called column i.

    Parameters
    ----------
    centres : (d, count) array
        The mean of each orthant's normal.
    unit : (d, d) array
        The lower-triangular root of their common covariance, which must have ones on its diagonal.
    width : (d,) array
        The positive upper bounds, which may be infinite.

    Attributes
    ----------
    size, count : int
        The dimension d, and the number of orthants.
    """

    def __init__(self, centres: Array, unit: Array, width: Array) -> None:
        self.size, self.count = centres.shape
        upper = None if interval.are_half_lines(width) else width
        self._order, root, anchors = _arrange(centres.mean(axis=1, keepdims=True), unit, upper)
        self._width = width[self._order] / root.diagonal()
        self._rotation = np.linalg.solve(unit[self._order], root)  # back to the caller's e
        scale = root.diagonal()[:, None]
        centres, self._below = centres[self._order] / scale, np.tril(root / scale, -1)
        hazard, level = _best_tangents(centres, self._below, anchors, _reordered(upper, self._order, root))
        tilt = self._below.T @ hazard
        self._log_bounds = log_bounds(hazard, level, centres, self._below)
        # One column holds all that a proposal needs, so that one indexing picks an orthant.
        self._table = np.vstack([centres + tilt, tilt, hazard, level.sum(axis=0)])

    def _propose(self, columns: Array, points: Array) -> tuple[Array, Array]:
        return _propose(self._table, self._below, self._width, self._order, columns.astype(np.uint32), points)

    def log_weights(self, columns: Array, points: Array) -> Array:
        """Return the log of an unbiased estimate of the probability of each of the (k,) `columns`.

        Each estimate uses one proposal, from its column of the (at least d, k) uniform `points`.
        """
        return self._log_bounds[columns] + self._propose(columns, points)[1]

    def log_probabilities(self, shifts: Array, lattice: Array) -> Array:
        """Return the log of an unbiased estimate of every column's probability, (count,).

        Each averages over the (at least d, points) `lattice`, moved by its own column of the
        (at least d, count) uniform `shifts`.
        """
        points, estimates = lattice.shape[1], np.empty(self.count)
        for start in range(0, self.count, block := max(_BLOCK // points, 1)):
            own = slice(start, start + block)
            moved = (lattice[: self.size, :, None] + shifts[: self.size, None, own]).reshape(self.size, -1)
            ratios = self._propose(np.tile(np.arange(self.count)[own], points), moved)[1].reshape(points, -1)
            peak = ratios.max(axis=0)
            estimates[own] = peak + np.log(np.exp(ratios - peak).mean(axis=0))
        return self._log_bounds + estimates

    def sample(self, columns: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw e exactly, given the event of each of the `columns`.

        Parameters
        ----------
        columns : (k,) integer array
            The orthants to draw from, which may repeat.
        rng
            The source of randomness.

        Returns
        -------
        draws : (d, k) array
        points : (d, k) array
            The point of the unit cube that gave each draw.

        Raises
        ------
        IntractableError
            If so few proposals are accepted that the draws would take more than about a minute.
        """
        draws, points = np.empty((2, self.size, columns.size))
        pending, work, tries = np.arange(columns.size), 0.0, 1
        while pending.size:
            rejected = []
            for start in range(0, pending.size, _BLOCK):
                own = pending[start : start + _BLOCK]
                trial = streams.uniforms(rng, self.size + 1, tries * own.size)
                e, log_ratios = self._propose(np.tile(columns[own], tries), trial[:-1])
                accepted = (np.log(trial[-1]) < log_ratios).reshape(tries, -1)
                first = accepted.argmax(axis=0) * own.size + np.arange(own.size) if tries > 1 else slice(None)
                draws[:, own], points[:, own] = e[:, first], trial[:-1, first]
                rejected.append(own[~accepted.any(axis=0)])
                work += e.size
            pending = np.concatenate(rejected)
            tries = max(min(4 * tries, _BLOCK // max(pending.size, 1)), 1)
            if work * columns.size > MAX_WORK * (columns.size - pending.size + 5):
                raise IntractableError(
                    f"exact draws of {self.size} latent variables together accept too few proposals; "
                    "use fewer draws, or method='lookahead' with a smaller k or sequential=True"
                )
        return self._rotation @ draws, points
