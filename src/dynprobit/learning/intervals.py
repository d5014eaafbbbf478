"""Standard errors and intervals for parameters that were estimated by maximum likelihood.

A standard error comes from the curvature of the log-likelihood. An interval holds the values that a
likelihood-ratio test would not reject, with the other parameters at their best: the profile likelihood. It
does not depend on the coordinate, and stays inside the parameter's range, where ± standard errors would not.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from dynprobit.learning.coordinates import VARIANCES, Coordinate
from dynprobit.learning.surface import Surface
from dynprobit.model import places
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array

_TOLERANCE, _LOOSE_TOLERANCE = 1e-5, 3e-3  # of EP, for the curvature and for the profile
_PRECISION = 0.02  # of an interval's end, in standard errors
_LEAST_CURVATURE = 1e-3  # under it, the likelihood is flat in that direction
_MOST_STEPS = 30


class _Profile:
    """The likelihood about its `peak`, whose `curvature` is given, with one coordinate held at a time.

    If the peak is that of the grid, the `surface` is tilted so that it peaks there too.
    """

    def __init__(self, surface: Surface, peak: Array, curvature: Array, tilt: Array) -> None:
        self._surface, self._peak, self._tilt = surface, peak, tilt
        self._units = np.maximum(curvature.diagonal(), 0.1) ** -0.5
        self._top = surface.value(peak)

    def _drop(self, x: Array) -> float:
        return self._top - self._surface.value(x) + self._tilt @ (x - self._peak)

    def _slopes(self, x: Array) -> Array:
        return self._tilt - self._surface.gradient(x)

    def _best_given(self, j: int, x: Array) -> Array:
        """Move every coordinate but `j` from `x` to its best value."""
        bounds = self._surface.bounds.copy()
        bounds[j] = x[j]
        # A covariance with fixed entries off its diagonal may need its other variances raised to stay one.
        is_variance = np.array([own.kind in (*VARIANCES, places.NOISE) for own in self._surface.coordinates])
        raised = (np.clip(x + rise * is_variance, *bounds.T) for rise in (0, *np.geomspace(0.01, 10, 16)))
        x = next(filter(self._surface.makes_model, raised), x)

        def point(scaled: Array) -> Array:
            return np.clip(x + scaled * self._units, *bounds.T)

        end = optimize.minimize(
            lambda scaled: (self._drop(point(scaled)), self._slopes(point(scaled)) * self._units),
            np.zeros(len(x)),
            jac=True,
            method="L-BFGS-B",
            bounds=(bounds - x[:, None]) / self._units[:, None],
            options={"gtol": 0.04, "ftol": 3e-4, "maxiter": 40},
        )
        return point(end.x)

    def end(self, j: int, side: int, score: float, line: Array, se: float) -> float | None:
        """Find where the root of twice the drop reaches `score`, as x_j leaves the peak to a `side`, ±1.

        `line` is how the coordinates move with x_j near the peak, and `se` is its standard error. The answer
        is None if the bound comes first. The steps are Newton's, kept inside a bracket.
        """
        bounds, centre = self._surface.bounds, self._peak[j]
        room = side * (bounds[j, int(side > 0)] - centre)
        near, far, distance, x = 0.0, math.inf, min(score * se, 2.0, room), self._peak
        for _ in range(_MOST_STEPS if room > 0 else 0):
            x = np.clip(x + line * (centre + side * distance - x[j]), *bounds.T)
            x = self._best_given(j, x) if len(x) > 1 else x
            root, slope = math.sqrt(2 * max(self._drop(x), 0.0)), side * self._slopes(x)[j]
            newton = distance + (score - root) * root / slope if slope > 0 < root else math.inf
            if abs(root - score) < 5 * _PRECISION and abs(newton - distance) < 0.2 * distance:
                return centre + side * min(newton, room)
            if root < score and distance >= room:
                return None
            near, far = (distance, far) if root < score else (near, distance)
            if far - near < 1e-3 * near:
                break
            widest = min(far, 3 * distance)
            distance = min(
                newton if near < newton < widest else (near + far) / 2 if far < math.inf else widest, room
            )
        return centre + side * distance if room > 0 else None


def _covariance(curvature: Array, inside: Array) -> Array:
    """Invert the `curvature` of the coordinates that are `inside` their bounds. A flat direction is wide."""
    values, vectors = np.linalg.eigh(curvature[np.ix_(inside, inside)])
    cov = np.eye(len(inside)) / _LEAST_CURVATURE
    cov[np.ix_(inside, inside)] = vectors / np.maximum(values, _LEAST_CURVATURE**2) @ vectors.T
    return cov


def with_intervals(
    model: Model, y: Array, coordinates: Sequence[Coordinate], peak: Array, level: float, is_exact: bool
) -> Array:
    """Return the estimate, standard error, and lower and upper end of each parameter, as a (k, 4) array.

    Parameters
    ----------
    model, y, coordinates
        As for `Surface`.
    peak : (k,) array
        The coordinates of the estimate.
    level
        The confidence of the intervals.
    is_exact
        Whether `peak` is that of the grid's likelihood, and not that of EP's.
    """
    fine, score = Surface(model, y, coordinates, _TOLERANCE), special.ndtri((1 + level) / 2)
    inside = (peak > fine.bounds[:, 0]) & (peak < fine.bounds[:, 1]) & ~fine.at_edge(peak)
    tilt = fine.gradient(peak) * inside if is_exact else np.zeros(len(peak))
    cov = _covariance(curvature := fine.curvature(peak), inside)
    profile = _Profile(Surface(model, y, coordinates, _LOOSE_TOLERANCE), peak, curvature, tilt)
    rows = []
    for j, own in enumerate(coordinates):
        spread = math.sqrt(cov[j, j])
        line = cov[j] / cov[j, j] if spread < 3 else np.eye(len(peak))[j]
        ends = [profile.end(j, side, score, line, spread) for side in (-1, 1)]
        low, high = (
            limit if x is None else own.value_at(x) for x, limit in zip(ends, own.range, strict=True)
        )
        if not inside[j]:  # the curvature says nothing at a bound, so the interval's length stands in
            se = (high - low) / score
        elif cov[j, j] > 1 / _LEAST_CURVATURE and ends == [None, None]:
            se = math.inf
        else:
            se = spread * np.diff(own.scale.value(peak[j] + np.array([-1e-5, 1e-5]))).item() / 2e-5
        rows.append([own.value_at(peak[j]), se, low, high])
    return np.array(rows).reshape(-1, 4)
