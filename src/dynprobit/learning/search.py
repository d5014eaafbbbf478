"""The search for the peak of the likelihood: a coarse scan, and climbs from its best points."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from dynprobit.errors import InputError
from dynprobit.exact.scale import check_scale
from dynprobit.learning import likelihood
from dynprobit.learning.coordinates import PERSISTENCES, Coordinate, Decay, around_period
from dynprobit.learning.surface import FLAT, Surface
from dynprobit.model import places
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array

_SCAN_TOLERANCE, _CLIMB_TOLERANCE = 0.05, 1e-5  # of EP
_LEVELS, _SINGLED_OUT = 8, 4  # the scan's values of a variance, and how many variances it also tries alone
_OTHER_PERSISTENCES = (0.8, 0.4)  # over a usual gap
_MOST_PERIODS = 400  # that are scanned for one season
_MOST_FORGOTTEN = 6  # states, up to which each is also tried as white noise
_CHEAP = 1e6  # times × states², up to which the search climbs from several points
_EP_DOUBT = 10.0  # a point that EP puts further below the best is not worth the grid's time


class Peak(NamedTuple):
    """Where a search ended: its coordinates and log-likelihood, its iterations, and any fault."""

    x: Array
    value: float
    iterations: int
    fault: str


def _periods(own: Coordinate, model: Model) -> Array:
    """The periods in range that are nearest to the start, half a cycle over the series apart."""
    start, (low, high) = own.free.start, own.limits
    gaps = model.elapsed[model.elapsed > 0] if isinstance(model, TimedModel) else np.ones(1)
    shortest = max(low, min(2 * gaps.min(initial=np.inf), start))  # a quicker wave looks like a slower one
    shifts = np.array(sorted(range(-_MOST_PERIODS, _MOST_PERIODS), key=abs))
    frequencies = 1 / start + shifts / (2 * per_unit(model)[1] * model.n)
    return 1 / frequencies[(frequencies >= 1 / high) & (frequencies <= 1 / shortest)][:_MOST_PERIODS]


def centred_on_periods(model: Model, y: Array, coordinates: Sequence[Coordinate]) -> list[Coordinate]:
    """Return the `coordinates`, with the 0 of each period moved to the best value in a scan of its range.

    The likelihood of a period has a side lobe for every cycle over the series, on which a climb would stop.
    """
    centred, rough = list(coordinates), Surface(model, y, coordinates, _SCAN_TOLERANCE)
    point = _scan(coordinates, 1.0)[0]  # the least variances give the sharpest peak
    for j, own in enumerate(coordinates):
        if own.kind == places.PERIOD and rough.makes_model(point):
            periods = _periods(own, model)
            points = np.tile(point, (len(periods), 1))
            points[:, j] = own.scale.x(periods)
            best = np.argmax([rough.value(x) for x in points])
            point, centred[j] = points[best], replace(own, scale=around_period(periods[best], model))
    return centred


def _scan(coordinates: Sequence[Coordinate], span: float) -> list[Array]:
    """Points with all the step variances at each level, or only one of them, and with three persistences."""
    steps = [j for j, own in enumerate(coordinates) if own.kind in (places.STEP, places.INNOVATION)]
    low, high = np.array([coordinates[j].bounds for j in steps]).reshape(-1, 2).T
    patterns = [np.ones(len(steps)), *np.eye(len(steps))[: _SINGLED_OUT * (len(steps) > 1)]]
    centre = [0.0 if own.kind == places.PERIOD else own.x_of(own.guess) for own in coordinates]
    others = [
        [
            own.x_of(persistence ** (1 / span)) if own.kind in PERSISTENCES else x
            for own, x in zip(coordinates, centre, strict=True)
        ]
        for persistence in _OTHER_PERSISTENCES
    ]
    points = []
    for rest in (centre, *others):
        for pattern in patterns:
            for level in np.arange(_LEVELS) / _LEVELS:
                points.append(np.array(rest))
                points[-1][steps] = low + level * pattern * (high - low)
    return list({point.tobytes(): point for point in points}.values())


def _forgetful(coordinates: Sequence[Coordinate], peak: Array) -> list[Array]:
    """The `peak` with one state at a time made white noise, which over uneven gaps may be another peak."""
    return [
        np.where(np.arange(len(peak)) == j, own.bounds[0], peak)
        for j, own in enumerate(coordinates)
        if isinstance(own.scale, Decay) and peak[j] > own.bounds[0]
    ]


def _climb(
    value: Callable[[Array], float], gradient: Any, start: Array, bounds: Array, known: list[Peak]
) -> Peak:
    """Climb from `start`, by finite differences if `gradient` is None. It stops on nearing a `known` peak."""

    def stop_if_known(x: Array) -> None:
        if any(np.abs(x - peak.x).max() < 0.1 for peak in known):
            raise StopIteration

    options = {"eps": 1e-6, "ftol": 1e-11, "gtol": 1e-4, "maxiter": 200 + 10 * len(start), "maxcor": 20}
    slope = gradient and (lambda x: -gradient(x))
    end = optimize.minimize(
        lambda x: -value(x),
        start,
        jac=slope,
        method="L-BFGS-B",
        bounds=bounds,
        options=options,
        callback=stop_if_known,
    )
    is_flat = end.success or np.abs(np.clip(end.x - end.jac, *bounds.T) - end.x).max() < FLAT
    return Peak(end.x, -float(end.fun), end.nit, "" if is_flat else "the search stopped short of a peak")


def _settled(peak: Peak, value: Callable[[Array], float], surface: Surface) -> Peak:
    """Move each coordinate to an end of its parameter's range if that is higher, and report an edge.

    A coordinate flattens the likelihood near such an end, so a climb toward it stops just short.
    """
    slopes = surface.gradient(peak.x)
    for j, own in enumerate(surface.coordinates):
        side, x = int(slopes[j] > 0), peak.x.copy()
        x[j] = own.bounds[side]
        is_open = x[j] != peak.x[j] and own.limits[side] == own.range[side] and surface.makes_model(x)
        if is_open and surface.value(x) > peak.value - _EP_DOUBT and (there := value(x)) > peak.value + 1e-9:
            peak = peak._replace(x=x, value=there)
        is_least = own.is_measured and own.range[0] == 0 and peak.x[j] <= 1.01 * own.bounds[0]
        # Near 0, x is proportional to V, so this is the slope in log V. Each exact fit takes 0.5 from it.
        if is_least and own.kind == places.NOISE and slopes[j] * peak.x[j] < -0.25:
            peak = peak._replace(
                fault=f"the likelihood keeps rising as {own.name} falls, since y fits exactly"
            )
    for j in np.flatnonzero(surface.at_edge(peak.x))[:1]:
        own, remedy = (
            surface.coordinates[j],
            "if a covariance has fixed entries off its diagonal, make them smaller",
        )
        remedy = "it has met another cut, so merge classes" if own.kind == places.CUT else remedy
        return peak._replace(
            fault=f"{own.name} stopped at the edge of the values that make a valid model; {remedy}"
        )
    return peak


def find_peak(
    model: Model, y: Array, coordinates: Sequence[Coordinate], exact: bool, rng: np.random.Generator
) -> Peak:
    """Maximise the likelihood of `y`, (n, m), over the `coordinates` of `model`.

    It is EP's likelihood, and then the grid's if `exact`, which is given `rng`. The peak is no lower than the
    parameters' starting values.
    """
    given = np.array([own.x_of(own.free.start) for own in coordinates])
    rough, fine = (Surface(model, y, coordinates, own) for own in (_SCAN_TOLERANCE, _CLIMB_TOLERANCE))
    points = [*_scan(coordinates, per_unit(model)[1]), given]
    try:  # with the least variances, since those that were given may be far too large
        check_scale(rough.model_at(points[0]), y)
    except InputError:  # a covariance with entries off its diagonal needs more than those
        check_scale(rough.model_at(given), y)
        rough.value(given)
    heights = [rough.value(point) for point in points]
    peaks: list[Peak] = []
    is_cheap = model.n * model.p**2 < _CHEAP
    for place in np.argsort(heights)[::-1][: 3 if is_cheap else 1]:
        peaks.append(_climb(fine.value, fine.gradient, points[place], fine.bounds, peaks))
    if is_cheap and model.p <= _MOST_FORGOTTEN:
        for point in _forgetful(coordinates, max(peaks, key=lambda peak: peak.value).x):
            peaks.append(_climb(fine.value, fine.gradient, point, fine.bounds, peaks))
    best = max(peaks, key=lambda peak: peak.value + 1e-6 * (not peak.fault))
    if best.fault:  # it may only have been stopped near a lower one
        again = _climb(fine.value, fine.gradient, best.x, fine.bounds, [])
        best = again._replace(iterations=best.iterations + again.iterations)
    fine.value(best.x)
    if (shortfall := best.value - fine.value(given)) < -1e-7:
        best = _climb(fine.value, fine.gradient, given, fine.bounds, [])
    if not exact:
        best = _settled(best, fine.value, fine)
        fine.value(best.x)
        return best if fine.converged else best._replace(fault="expectation propagation has not converged")

    def exact_value(x: Array) -> float:
        return likelihood.by_grid(fine.model_at(x), y, draws=1, rng=rng).value

    start = max([best.x, given] if shortfall < _EP_DOUBT else [best.x], key=exact_value)
    return _settled(_climb(exact_value, None, start, fine.bounds, []), exact_value, fine)
