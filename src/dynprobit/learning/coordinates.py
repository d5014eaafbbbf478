"""The coordinate in which each free parameter is searched for, and its range.

A coordinate x rises with its parameter, and a change of about 1 in it matters about as much anywhere. That of
a variance is log(1 + variance / unit), which is linear near 0, so an optimum on that boundary is reached
exactly. That of a persistence is likewise linear near 1, and logarithmic in the state's memory below it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dynprobit.errors import InputError
from dynprobit.learning.leverage import leverage
from dynprobit.learning.magnitudes import Magnitudes, magnitudes_of
from dynprobit.model import places
from dynprobit.model.free import Free
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Ordinal
from dynprobit.model.parameters import names_of, places_of
from dynprobit.model.places import Place
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array

VARIANCES = (places.STEP, places.INNOVATION, places.PRIOR_VARIANCE)
PERSISTENCES = (places.PERSISTENCE, places.STATIONARY)
_LARGEST_EFFECT = 100.0  # of a step on the variance of Fθ, in units of V; the noise no longer matters there
_FURTHEST = 1000.0  # sizes from its start, for a parameter that has no bound
_FURTHEST_CUT = 100.0  # standard deviations of the noise
_LEAST_NOISE = 1e-8  # as a share of the variance that the outcomes show
_NEARLY_ONE = 1 - 1e-9  # a stationary persistence cannot be 1
_FASTEST_DECAY = 30.0  # e-foldings over a usual gap, which is as good as a persistence of 0


class Spread(NamedTuple):
    """x = log(1 + value / unit), for a value that is not negative."""

    unit: float

    def x(self, value: Array) -> Array:  # noqa: D102
        return np.log1p(value / self.unit)

    def value(self, x: Array) -> Array:  # noqa: D102
        return self.unit * np.expm1(x)


class Memory(NamedTuple):
    """x = 2 artanh(value / reach), for a persistence between −1 and 1. `reach` is just above 1."""

    reach: float

    def x(self, value: Array) -> Array:  # noqa: D102
        return 2 * np.arctanh(value / self.reach)

    def value(self, x: Array) -> Array:  # noqa: D102
        return self.reach * np.tanh(x / 2)


class Decay(NamedTuple):
    """x = −log(1 + the e-foldings over the series' `duration`), for a persistence between 0 and 1."""

    duration: float

    def x(self, value: Array) -> Array:  # noqa: D102
        return -np.log1p(-self.duration * np.log(value))

    def value(self, x: Array) -> Array:  # noqa: D102
        return np.exp(-np.expm1(-x) / self.duration)


class Offset(NamedTuple):
    """x = arsinh((value − centre) / size), for a value of any sign."""

    centre: float
    size: float

    def x(self, value: Array) -> Array:  # noqa: D102
        return np.arcsinh((value - self.centre) / self.size)

    def value(self, x: Array) -> Array:  # noqa: D102
        return self.centre + self.size * np.sinh(x)


Scale = Spread | Memory | Decay | Offset


@dataclass(frozen=True)
class Coordinate:
    """One free parameter, as the search and the sampler see it."""

    free: Free
    name: str
    kind: str  # of its first place
    places: list[Place]
    scale: Scale
    range: tuple[float, float]  # that it may have
    limits: tuple[float, float]  # that are searched, which are finite
    size: float  # a value, or a change, that moves Fθ by about one standard deviation of the noise
    guess: float  # where the scans begin: its start, unless the outcomes show a better place
    is_measured: bool = False  # whether it acts on a measured outcome, whose spread then sets its `size`

    @property
    def bounds(self) -> tuple[float, float]:
        """The `limits` as values of x."""
        low, high = self.scale.x(np.array(self.limits)).tolist()
        return low, high

    def x_of(self, value: float) -> float:
        """Return the x of the nearest value to `value` that is searched."""
        return float(self.scale.x(np.clip(value, *self.limits)))

    def value_at(self, x: float) -> float:
        """Return the value at `x`. At a bound it is exactly the limit."""
        (low, high), (least, greatest) = self.bounds, self.limits
        return (
            least
            if x <= low
            else greatest
            if x >= high
            else float(np.clip(self.scale.value(np.array(x)), *self.limits))
        )

    def runs_off(self, x: float) -> bool:
        """Say whether `x` is at a limit of the search that is none of the parameter's own."""
        ends = zip(self.bounds, self.range, strict=True)
        return any(abs(x - bound) < 1e-3 and math.isinf(end) for bound, end in ends)


def _natural_range(kind: str, start: float, is_timed: bool) -> tuple[float, float]:
    if kind in PERSISTENCES:
        return (0.0 if is_timed else -1.0), 1.0
    if kind == places.PERIOD:
        return start / 2, 2 * start
    return (0.0 if kind in (*VARIANCES, places.NOISE) else -math.inf), math.inf


def _range(free: Free, name: str, kinds: set[str], model: Model) -> tuple[float, float]:
    """A given range replaces that of the place, but for values that would make no model."""
    has_gaps = isinstance(model, TimedModel) and bool(model.calendar or np.any(model.elapsed[1:] != 1))
    lows, highs = zip(*(_natural_range(kind, free.start, has_gaps) for kind in kinds), strict=True)
    low, high = max(lows) if free.low is None else free.low, min(highs) if free.high is None else free.high
    if max(lows) >= 0:
        low = max(low, 0.0)
    if places.STATIONARY in kinds:
        low, high = max(low, -1.0), min(high, 1.0)
    if not (low <= free.start <= high and low < high):
        raise InputError(
            f"{name} starts at {free.start:g}, outside its range of {low:g} to {high:g}; "
            "change its start, or give its Free a low and a high"
        )
    return low, high


def _for_persistence(low: float, high: float, model: Model) -> tuple[Scale, tuple[float, float]]:
    if max(-low, high) > 1:
        return Offset(1.0, 1 / model.n), (max(low, -_FURTHEST), min(high, _FURTHEST))
    if low < 0 or not isinstance(model, TimedModel) or model.calendar is None:
        return Memory(1 + 1 / model.n), (low, high)
    gaps = model.elapsed[np.isfinite(model.elapsed) & (model.elapsed > 0)]
    fastest = min(_FASTEST_DECAY / min(np.median(gaps) if gaps.size else 1.0, 1.0), 700.0)
    return Decay(max(gaps.sum(), 1.0)), (max(low, min(math.exp(-fastest), high / 2)), high)


def around_period(period: float, model: Model) -> Offset:
    """Return the scale about this `period` in which 1 is one more cycle over the series."""
    return Offset(period, period**2 / (per_unit(model)[1] * model.n))


def _for_cut(free: Free, name: str, own: list[Place], model: Model, shown: Magnitudes) -> Coordinate:
    """A cut stays between its fixed neighbours, and on its side of 0 if it has a mirror image."""
    low, high = _range(free, name, {places.CUT}, model)
    guess, columns = shown.cuts[free], [j for place in own for j in place.outcomes]
    variances = np.where(np.isnan(shown.noise), model.compact.V.diagonal(axis1=1, axis2=2), shown.noise)
    step = size = math.sqrt(variances[:, columns].mean())
    for kind in (kind for kind in set(model.outcomes) if isinstance(kind, Ordinal)):
        signs = {index: sign for index, (other, sign) in kind.frees.items() if other is free}
        walls = [cut for cut in kind.cuts if isinstance(cut, float)] + [0.0] * (len(signs) > 1)
        for index, sign in signs.items():
            low = max([low, *(sign * wall for wall in walls if sign * wall < free.start)])
            high = min([high, *(sign * wall for wall in walls if sign * wall > free.start)])
            step = min(step, np.diff(kind.at(shown.cuts).edges[index : index + 3]).min())
    margin, reach = 1e-6 * min(step, high - low), _FURTHEST_CUT * size
    limits = (
        min(guess, free.start) - reach if math.isinf(low) else low + margin * (low != free.low),
        max(guess, free.start) + reach if math.isinf(high) else high - margin * (high != free.high),
    )
    return Coordinate(free, name, places.CUT, own, Offset(guess, step), (low, high), limits, size, guess)


def _with_noise_of(coordinate: Coordinate, size: float, is_measured: bool) -> Coordinate:
    """Move the `coordinate` of a V to the `size` that the outcomes show, however far off its start is."""
    low, high = coordinate.range
    limits = max(low, min(size * _LEAST_NOISE, high / 2)), min(high, max(size, low) / _LEAST_NOISE)
    scale = Spread(size * math.sqrt(_LEAST_NOISE))
    return replace(coordinate, scale=scale, limits=limits, size=size, guess=size, is_measured=is_measured)


def _coordinate(
    free: Free, name: str, own: list[Place], model: Model, effects: tuple[Array, Array]
) -> Coordinate:
    kind, kinds = own[0].kind, {place.kind for place in own}
    low, high = whole = _range(free, name, kinds, model)
    states = sorted({state for place in own for state in place.states})
    soon, late = (float(effect[states].sum()) or 1.0 for effect in effects)
    scale: Scale
    if kind in VARIANCES:
        span = 1.0 if kind == places.PRIOR_VARIANCE else per_unit(model)[1]
        size, scale = 1 / (span * soon), Spread(1 / (span * late * model.n**2))
        top = _LARGEST_EFFECT * size * (100 if kind == places.PRIOR_VARIANCE else 1)
        limits = low, (max(top, 100 * low) if math.isinf(high) else high)
    elif kind == places.NOISE:
        size, scale = free.start, Spread(free.start / _FURTHEST**3)
        limits = (
            max(low, min(size / _FURTHEST**2, high / 2)),
            (size * _FURTHEST**3 if math.isinf(high) else high),
        )
    elif kind in PERSISTENCES:
        size, (scale, limits) = 1.0, _for_persistence(low, high, model)
    else:
        sizes = {places.PERIOD: around_period(free.start, model).size, places.PRIOR_MEAN: soon**-0.5}
        size = sizes.get(kind, 1.0)
        scale, reach = Offset(free.start, size), _FURTHEST * size
        limits = (
            (free.start - reach if math.isinf(low) else low),
            (free.start + reach if math.isinf(high) else high),
        )
    if places.PERIOD in kinds:  # which cannot be 0
        limits = max(limits[0], free.start / _FURTHEST), limits[1]
    if places.STATIONARY in kinds:
        limits = max(limits[0], -_NEARLY_ONE), min(limits[1], _NEARLY_ONE)
    return Coordinate(free, name, kind, own, scale, whole, limits, size, free.start)


def coordinates_of(model: Model, y: Array) -> list[Coordinate]:
    """Return the coordinate of each free parameter of `model`, on the scale of the outcomes `y`, (n, m).

    Raises `InputError` if one starts outside its range, or two have one name.
    """
    found, shown, coordinates = places_of(model), magnitudes_of(model, y), []
    measured = ~np.isnan(shown.level)
    on_all = leverage(model, shown.noise)
    on_noise, on_level = (leverage(model, np.where(measured, own, np.inf)) for own in shown[:2])
    for name, (free, own) in zip(names_of(found), found.items(), strict=True):
        kind, states = own[0].kind, [state for place in own for state in place.states]
        columns = [j for place in own for j in place.outcomes]
        if kind == places.CUT:
            coordinate = _for_cut(free, name, own, model, shown)
        elif on_noise[0][states].any():
            effects = on_level if kind in (places.PRIOR_MEAN, places.PRIOR_VARIANCE) else on_noise
            coordinate = _coordinate(free, name, own, model, effects)
            guess = coordinate.size if kind == places.PRIOR_VARIANCE else free.start
            coordinate = replace(coordinate, guess=guess, is_measured=True)
            if (
                kind == places.PRIOR_MEAN
            ):  # its range must hold the level, but its peak is as sharp as the noise
                scale = Offset(float(shown.a0[states].mean()), float(on_noise[0][states].sum()) ** -0.5)
                coordinate = replace(coordinate, scale=scale, guess=scale.centre)
        else:
            coordinate = _coordinate(free, name, own, model, on_all)
        if kind == places.NOISE and (size := float(shown.noise[columns].mean())) > 0:
            coordinate = _with_noise_of(coordinate, size, bool(measured[columns].any()))
        coordinates.append(coordinate)
    return coordinates
