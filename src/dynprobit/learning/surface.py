"""The log-likelihood over the coordinates of a model's free parameters, by expectation propagation (EP).

Each run of EP starts from the sites of the last. At EP's fixed point its evidence is stationary in the sites
(Seeger 2005), so its gradient is that of the Gaussian model with the sites held. A partial derivative then
costs one Kalman pass, and not a run of EP.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from dynprobit.ep.fit import EP
from dynprobit.ep.sites import Sites
from dynprobit.errors import InputError, IntractableError
from dynprobit.learning.coordinates import Coordinate
from dynprobit.model.model import Model, is_binary
from dynprobit.model.parameters import with_values
from dynprobit.numerics.arrays import Array

_STEP = 1e-6  # of a finite difference
_CENTRAL_STEP = 1e-4  # for other kinds than binary, whose wide priors and sharp peaks need both sides
_NEAR = 0.01  # the step of the curvature's differences, and the distance that counts as at an edge
_STALLED_NEAR = 0.2
FLAT = 0.05  # a gradient at which a climb may stall in rounding error
_MOST_SWEEPS = 100
_INVALID = (InputError, IntractableError, np.linalg.LinAlgError)
_PENALTY = 1000.0  # below every valid value; finite, so that a line search can turn back


class Surface:
    """The log-likelihood of `y`, (n, m), under `model`, as a function of the (k,) `coordinates` x.

    `tolerance` is EP's. The value's error is of the order of its square, and the gradient's of itself.

    Attributes
    ----------
    bounds : (k, 2) array
        The least and the greatest value of each coordinate.
    converged
        Whether EP converged at the last point.
    """

    def __init__(self, model: Model, y: Array, coordinates: Sequence[Coordinate], tolerance: float) -> None:
        self.model, self.y, self.coordinates, self._tolerance = model, y, coordinates, tolerance
        self.bounds = np.array([own.bounds for own in coordinates]).reshape(-1, 2)
        self._sites: Sites | None = None
        self._x, self._value, self._lowest, self.converged = b"", math.nan, math.inf, False
        self._ep: EP | None = None  # at the last point, unless that gave no model

    def values_at(self, x: Array) -> list[float]:
        """Return the parameters at `x`."""
        return [own.value_at(entry) for own, entry in zip(self.coordinates, x.tolist(), strict=True)]

    def model_at(self, x: Array) -> Model:
        """Return the model at `x`, which has no `Free`."""
        frees = (own.free for own in self.coordinates)
        return with_values(self.model, dict(zip(frees, self.values_at(x), strict=True)))

    def makes_model(self, x: Array) -> bool:
        """Say whether `x` gives a model. Fixed entries off a covariance's diagonal rule out some points."""
        try:
            self.model_at(x)
        except InputError:
            return False
        return True

    def _neighbours(self, x: Array, j: int, step: float = _NEAR) -> list[Array]:
        return [np.clip(x + side * step * np.eye(len(x))[j], *self.bounds.T) for side in (-1, 1)]

    def at_edge(self, x: Array) -> Array:
        """Mark each of the k coordinates in which a small step from `x` gives no model.

        Where the likelihood still slopes the step is longer, since a climb stalls some way before an edge.
        """
        steps = np.where(np.abs(self.gradient(x)) > FLAT, _STALLED_NEAR, _NEAR)
        return np.array(
            [not all(map(self.makes_model, self._neighbours(x, *own))) for own in enumerate(steps)]
        )

    def value(self, x: Array) -> float:
        """Return the log-likelihood at `x`. Where that makes no model, as with an indefinite V, it is low."""
        if x.tobytes() == self._x:
            return self._value
        try:
            with np.errstate(all="ignore"):
                self._ep = EP(self.model_at(x), self.y, self._tolerance, _MOST_SWEEPS)
                evidence, sites = self._ep.fit_sites(self._sites)
            if not math.isfinite(evidence.value):
                raise IntractableError(
                    "the state overflows; check that G is not explosive and the scale of F"
                )
            self._sites, self.converged = sites, evidence.converged
            self._value, self._lowest = evidence.value, min(self._lowest, evidence.value)
        except _INVALID:
            if math.isinf(self._lowest):
                raise
            self._ep, self._value, self.converged = None, self._lowest - _PENALTY, False
        self._x = x.tobytes()
        return self._value

    def gradient(self, x: Array) -> Array:
        """Return the (k,) gradient at `x`."""
        self.value(x)
        slopes = np.zeros(len(x))
        if self._ep is None or self._sites is None:
            return slopes
        sites = self._ep.centred(self._sites)
        here = self._ep.evidence_with(sites)
        size, sides = (_STEP, 1) if is_binary(self.model) else (_CENTRAL_STEP, 2)
        for j, direction in enumerate(np.eye(len(x))):
            found: list[float] = []
            for step in (size, -size):
                if len(found) < sides and self.bounds[j, 0] <= x[j] + step <= self.bounds[j, 1]:
                    with suppress(*_INVALID):
                        there = EP(self.model_at(x + step * direction), self.y).evidence_with(sites)
                        found.append((there - here) / step)
            slopes[j] = sum(found) / max(len(found), 1)
        return slopes

    def curvature(self, x: Array) -> Array:
        """Return the (k, k) Hessian at `x`, negated, by differences of the gradient; one-sided at an edge."""
        self.value(x)
        rows = []
        for j in range(len(x)):
            below, above = (own if self.makes_model(own) else x for own in self._neighbours(x, j))
            rows.append((self.gradient(below) - self.gradient(above)) / max(above[j] - below[j], _STEP))
        return (np.array(rows) + np.array(rows).T) / 2
