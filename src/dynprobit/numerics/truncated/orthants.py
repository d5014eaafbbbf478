"""Many orthants with one covariance, each with its own minimax tilt (Botev 2017).

Column i is the event centres[:, i] + unit @ e > 0, for standard normal e and a unit lower-triangular matrix.
The proposal and its acceptance ratio are those of `tilting`, so draws are exact whatever the anchors.
A proposal is a function of a point of the unit torus.
"""

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated.tilting import moved_anchors, ordered_cholesky, tangents

MAX_WORK = 2e9  # proposed coordinates for one set of draws; about a minute
_BLOCK = 8192  # proposals at a time, to stay in the processor's cache
_NEGLIGIBLE_GAIN = 0.02  # in the log acceptance rate
_WORTH_REORDERING = 0.4  # likewise
_NEWTON_STEPS = 60


def _tangents(anchors: Array) -> tuple[Array, ...]:
    return tuple(part.reshape(anchors.shape) for part in tangents(anchors.ravel()))


def _log_bounds(hazard: Array, level: Array, centres: Array, below: Array) -> Array:
    tilt = below.T @ hazard
    return (level + hazard * centres + tilt * (hazard + tilt / 2)).sum(axis=0)


def _saddle_points(anchors: Array, centres: Array, below: Array, coupling: Array) -> Array:
    """Newton's method with backtracking, on each column until its bound stops falling."""
    anchors, active = anchors.copy(), np.arange(anchors.shape[1])
    for _ in range(_NEWTON_STEPS):
        start, own = anchors[:, active], centres[:, active]
        hazard, level, variance = _tangents(start)
        bounds, residual = _log_bounds(hazard, level, own, below), own + coupling @ hazard - start
        jacobians = coupling * (1 - variance.T[:, None]) + (1 + 1e-12) * np.eye(len(below))
        step = np.linalg.solve(jacobians, residual.T[..., None])[..., 0].T
        stiff = (coupling.diagonal()[:, None] * (1 - variance) > 9) & (start < 30)
        promising = ((1 - variance) * step * residual).sum(axis=0) > _NEGLIGIBLE_GAIN / 10
        trying = np.flatnonzero(promising)
        for length in 0.5 ** np.arange(40):
            parts = start[:, trying], length * step[:, trying], stiff[:, trying]
            moved = moved_anchors(*(part.ravel() for part in parts)).reshape(len(below), -1)
            hazard, level, _ = _tangents(moved)
            better = _log_bounds(hazard, level, own[:, trying], below) < bounds[trying]
            anchors[:, active[trying[better]]], trying = moved[:, better], trying[~better]
            if trying.size == 0:
                break
        promising[trying] = False
        if (active := active[promising]).size == 0:
            break
    return anchors


def _solve_one(centre: Array, unit: Array) -> tuple[Array, float]:
    """The anchors of one column, and its log bound."""
    below, anchors = np.tril(unit, -1), centre.copy()
    for j in range(1, len(below)):
        anchors[j] += below[j, :j] @ _tangents(anchors[:j])[0]
    anchors = _saddle_points(anchors, centre, below, unit @ unit.T - np.eye(len(unit)))
    hazard, level, _ = _tangents(anchors)
    return anchors, _log_bounds(hazard, level, centre, below)[0]


def _arrange(middle: Array, unit: Array) -> tuple[Array, Array, Array]:
    """An order of the variables, their Cholesky factor in it, and the average column's anchors.

    Genz's order is taken only where it accepts clearly more: the given one lets errors cancel in a ratio.
    """
    anchors, bound = _solve_one(middle, unit)
    order, _, _, definite = ordered_cholesky(middle[:, 0].copy(), unit @ unit.T)
    if definite and len(unit) > 3:
        root = lower_root(unit[order])
        others, other_bound = _solve_one(*(part / root.diagonal()[:, None] for part in (middle[order], root)))
        if other_bound < bound - _WORTH_REORDERING:
            return order, root, others
    return np.arange(len(unit)), unit, anchors


def _best_tangents(centres: Array, below: Array, anchors: Array) -> tuple[Array, Array]:
    """Move linearly from the average column's anchors. Columns left far off are solved alone."""
    coupling, middle = below + below.T + below @ below.T, centres.mean(axis=1, keepdims=True)
    jacobian = coupling * (1 - _tangents(anchors)[2].T) + (1 + 1e-12) * np.eye(len(below))
    anchors = anchors + np.linalg.inv(jacobian) @ (centres - middle)
    hazard, level, variance = _tangents(anchors)
    residual = centres + coupling @ hazard - anchors
    # The floor catches anchors so far out that their tangents are flat.
    far = np.flatnonzero(((1.001 - variance) * residual**2).sum(axis=0) > 2 * _NEGLIGIBLE_GAIN)
    for start in range(0, far.size, block := max(2_000_000 // below.size, 1)):
        own = far[start : start + block]
        hazard[:, own], level[:, own], _ = _tangents(
            _saddle_points(anchors[:, own], centres[:, own], below, coupling)
        )
    return hazard, level


class Orthants:
    def __init__(self, centres: Array, unit: Array) -> None:
        self.size, self.count = centres.shape
        self._order, root, anchors = _arrange(centres.mean(axis=1, keepdims=True), unit)
        self._rotation = np.linalg.solve(unit[self._order], root)  # back to the caller's e
        scale = root.diagonal()[:, None]
        centres, self._below = centres[self._order] / scale, np.tril(root / scale, -1)
        hazard, level = _best_tangents(centres, self._below, anchors)
        tilt = self._below.T @ hazard
        self._log_bounds = _log_bounds(hazard, level, centres, self._below)
        self._table = np.vstack([centres + tilt, tilt, hazard, level.sum(axis=0)])

    def _propose(self, table: Array, points: Array) -> tuple[Array, Array]:
        """e at each point, and the log of its acceptance ratio."""
        offset, tilt, hazard = table[:-1].reshape(3, self.size, -1)
        # Folding the torus makes the integrand periodic, which a lattice needs.
        uniforms = np.clip(2 * np.abs(points - np.rint(points)), 1e-16, 1 - 1e-16)
        e, log_ratios = np.empty(offset.shape), -table[-1]
        for j in range(self.size):
            u = offset[j] + np.dot(self._below[j, :j], e[:j]) if j else offset[0]
            draws, log_probability = normal.positive_draws(u, uniforms[self._order[j]])
            e[j] = draws - u + tilt[j]
            log_ratios += log_probability - hazard[j] * u
        return e, log_ratios

    def log_weights(self, columns: Array, points: Array) -> Array:
        """The log of an unbiased estimate of each column's probability, from its one uniform point."""
        return self._log_bounds[columns] + self._propose(self._table[:, columns], points)[1]

    def log_probabilities(self, shifts: Array, lattice: Array) -> Array:
        """The same estimates for every column, averaged over the (d, points) lattice moved by its shift."""
        points, estimates = lattice.shape[1], np.empty(self.count)
        for start in range(0, self.count, block := max(_BLOCK // points, 1)):
            own = slice(start, start + block)
            moved = (lattice[: self.size, :, None] + shifts[: self.size, None, own]).reshape(self.size, -1)
            ratios = self._propose(np.tile(self._table[:, own], points), moved)[1].reshape(points, -1)
            peak = ratios.max(axis=0)
            estimates[own] = peak + np.log(np.exp(ratios - peak).mean(axis=0))
        return self._log_bounds + estimates

    def sample(self, columns: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """An exact draw of e for each of these columns, and the point that gave it."""
        draws, points = np.empty((2, self.size, columns.size))
        pending, work, tries = np.arange(columns.size), 0.0, 1
        while pending.size:
            rejected = []
            for start in range(0, pending.size, _BLOCK):
                own = pending[start : start + _BLOCK]
                trial = streams.uniforms(rng, self.size + 1, tries * own.size)
                e, log_ratios = self._propose(self._table.take(np.tile(columns[own], tries), 1), trial[:-1])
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
