"""The prior of each free parameter, on the axis along which its posterior is sampled."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynprobit.errors import InputError
from dynprobit.learning.coordinates import PERSISTENCES, VARIANCES, Coordinate, Offset, Scale, Spread
from dynprobit.model import places
from dynprobit.numerics.arrays import Array

# By default the root of a variance is half-normal. A value at its scale moves Fθ by so many sds of the noise.
_EFFECTS = {places.STEP: 0.2, places.INNOVATION: 1.0, places.PRIOR_VARIANCE: 2.0}
_MEASURED_EFFECT = 1.0  # the least for a measured outcome, whose changes may be all the state's
_WIDTH = 2.5  # of the other default priors, in sizes, or on the log scale
_CUT = 30  # in scales of a half-normal prior; the axis goes no further unless the posterior does
_NEGLIGIBLE = 1e-12  # of a given prior's mass, at each end


class Root(NamedTuple):
    """x = arsinh(√value / unit), in which a half-normal prior on the root is smooth at 0."""

    unit: float

    def x(self, value: Array) -> Array:  # noqa: D102
        return np.arcsinh(np.sqrt(value) / self.unit)

    def value(self, x: Array) -> Array:  # noqa: D102
        return (self.unit * np.sinh(x)) ** 2


class Axis(NamedTuple):
    """One parameter for the sampler."""

    scale: Scale | Root
    limits: tuple[float, float]
    log_density: Callable[[Array], Array]  # of the prior, at values of the parameter, up to a constant
    start: float
    ceiling: float  # the greatest value that the prior allows, which may lie beyond the limits

    @property
    def bounds(self) -> Array:
        """The `limits` as values of x."""
        return self.scale.x(np.array(self.limits))

    def value(self, x: Array) -> Array:
        """Return the parameter at each `x`."""
        return np.clip(self.scale.value(x), *self.limits)

    def log_prior(self, x: Array) -> Array:
        """Return the log density of the prior of `x`, up to a constant."""
        inside = np.clip(x, *(self.bounds + np.array([2e-6, -2e-6]) * min(np.ptp(self.bounds), 1)))
        slopes = self.scale.value(inside + 1e-7) - self.scale.value(inside - 1e-7)
        with np.errstate(divide="ignore"):
            return np.maximum(self.log_density(self.value(inside)) + np.log(slopes), -1e6)

    def widened(self) -> "Axis":
        """Return the axis with a higher limit, if the prior allows one."""
        return self._replace(limits=(self.limits[0], min(9 * self.limits[1], self.ceiling)))


def default_scale(own: Coordinate) -> float:
    """Return the scale of the half-normal prior that the root of the variance `own` has by default."""
    return max(_EFFECTS[own.kind], _MEASURED_EFFECT * own.is_measured) * math.sqrt(own.size)


def _given(own: Coordinate, scale: Scale | Root) -> Axis:
    prior = own.free.prior
    if np.isnan(prior.support()).any():
        raise InputError(
            f"the prior of {own.name} has an invalid argument, such as a scale that is not positive"
        )
    low, high = max(own.limits[0], prior.ppf(_NEGLIGIBLE)), min(own.limits[1], prior.isf(_NEGLIGIBLE))
    if not low < high:
        raise InputError(
            f"the prior of {own.name} has no mass in its range, {own.range[0]:g} to {own.range[1]:g}"
        )
    ceiling = min(own.range[1], prior.support()[1]) if own.kind in VARIANCES else high
    start = own.guess if own.kind == places.CUT else prior.ppf(np.mean(prior.cdf([low, high])))
    return Axis(scale, (low, high), prior.logpdf, float(np.clip(start, low, high)), ceiling)


def axis_of(own: Coordinate, root_scale: float | None) -> Axis:
    """Return the axis of the parameter `own`. `root_scale` replaces the default scale of a root's prior."""
    start, (low, high) = own.free.start, own.limits
    if own.kind in VARIANCES and isinstance(own.scale, Spread):
        width = root_scale or default_scale(own)
        root = Root(min(math.sqrt(own.scale.unit), width / 10))
        if own.free.prior is not None:
            return _given(own, root)
        limits = low, min(low + (_CUT * width) ** 2, own.range[1])
        first = float(np.clip((0.3 * width) ** 2, *limits))
        return Axis(root, limits, lambda value: -(value / width**2 + np.log(value)) / 2, first, own.range[1])
    if own.free.prior is not None:
        return _given(own, own.scale)
    if own.kind == places.PERIOD and isinstance(own.scale, Offset):
        start = own.scale.centre
    start = own.guess if own.kind == places.NOISE else start
    first = float(np.clip(start if own.kind == places.PERIOD else own.guess, low, high))
    if own.kind == places.NOISE:
        return Axis(
            own.scale, own.limits, lambda v: -np.log(v) - (np.log(v / start) / _WIDTH) ** 2 / 2, first, high
        )
    if own.kind in (*PERSISTENCES, places.PERIOD) or not isinstance(own.scale, Offset):
        return Axis(own.scale, own.limits, np.zeros_like, first, high)
    return Axis(own.scale, own.limits, lambda v: -(((v - start) / (_WIDTH * own.size)) ** 2) / 2, first, high)
