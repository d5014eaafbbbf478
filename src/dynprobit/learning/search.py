"""The search for the peak of the likelihood: a coarse scan, and climbs from its best points."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from dynprobit.errors import InputError
from dynprobit.exact.scale import check_scale
from dynprobit.learning import likelihood
from dynprobit.learning.coordinates import PERSISTENCES, Coordinate
from dynprobit.learning.surface import Surface
from dynprobit.model import places
from dynprobit.model.model import Model
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array

_SCAN_TOLERANCE, _CLIMB_TOLERANCE = 0.05, 1e-5  # of EP
_LEVELS, _SINGLED_OUT = 8, 4  # the scan's values of a variance, and how many variances it also tries alone
_OTHER_PERSISTENCE = 0.8  # over a usual gap
_CHEAP = 1e6  # times × states², up to which the search climbs from several points
_EP_DOUBT = 10.0  # a point that EP puts further below the best is not worth the grid's time
_FLAT = 0.05  # a gradient at which a climb may stall in rounding error


class Peak(NamedTuple):
    """Where a search ended: its coordinates and log-likelihood, its iterations, and any fault."""

    x: Array
    value: float
    iterations: int
    fault: str


def _scan(coordinates: Sequence[Coordinate], given: Array, span: float) -> list[Array]:
    """Points with all the step variances at each level, or only one of them, and with two persistences."""
    steps = [j for j, own in enumerate(coordinates) if own.kind in (places.STEP, places.INNOVATION)]
    low, high = np.array([coordinates[j].bounds for j in steps]).reshape(-1, 2).T
    patterns = [np.ones(len(steps)), *np.eye(len(steps))[: _SINGLED_OUT * (len(steps) > 1)]]
    other = [
        own.x_of(_OTHER_PERSISTENCE ** (1 / span)) if own.kind in PERSISTENCES else x
        for own, x in zip(coordinates, given, strict=True)
    ]
    points = []
    for rest in (given, other):
        for pattern in patterns:
            for level in np.arange(_LEVELS) / _LEVELS:
                points.append(np.array(rest))
                points[-1][steps] = low + level * pattern * (high - low)
    return list({point.tobytes(): point for point in points}.values())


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
    is_flat = end.success or np.abs(np.clip(end.x - end.jac, *bounds.T) - end.x).max() < _FLAT
    return Peak(end.x, -float(end.fun), end.nit, "" if is_flat else str(end.message))


def find_peak(
    model: Model, y: Array, coordinates: Sequence[Coordinate], exact: bool, rng: np.random.Generator
) -> Peak:
    """Maximise the likelihood of `y`, (n, m), over the `coordinates` of `model`.

    It is EP's likelihood, and then the grid's if `exact`, which is given `rng`. The peak is no lower than the
    parameters' starting values.
    """
    given = np.array([own.x_of(own.free.start) for own in coordinates])
    rough, fine = (Surface(model, y, coordinates, own) for own in (_SCAN_TOLERANCE, _CLIMB_TOLERANCE))
    points = [*_scan(coordinates, given, per_unit(model)[1]), given]
    try:  # with the least variances, since those that were given may be far too large
        check_scale(rough.model_at(points[0]), y)
    except InputError:  # a covariance with entries off its diagonal needs more than those
        check_scale(rough.model_at(given), y)
        rough.value(given)
    heights = [rough.value(point) for point in points]
    peaks: list[Peak] = []
    for place in np.argsort(heights)[::-1][: 3 if model.n * model.p**2 < _CHEAP else 1]:
        peaks.append(_climb(fine.value, fine.gradient, points[place], fine.bounds, peaks))
    best = max(peaks, key=lambda peak: peak.value + 1e-6 * (not peak.fault))
    fine.value(best.x)
    if (shortfall := best.value - fine.value(given)) < -1e-7:
        best = _climb(fine.value, fine.gradient, given, fine.bounds, [])
    if not exact:
        fine.value(best.x)
        return best if fine.converged else best._replace(fault="expectation propagation has not converged")

    def exact_value(x: Array) -> float:
        return likelihood.by_grid(fine.model_at(x), y, draws=1, rng=rng).value

    start = max([best.x, given] if shortfall < _EP_DOUBT else [best.x], key=exact_value)
    return _climb(exact_value, None, start, fine.bounds, [])
