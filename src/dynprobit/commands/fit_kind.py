"""The kind of outcome that `dynprobit fit --kind` names, and what is estimated with it."""

import math
from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dynprobit.data.series import Series
from dynprobit.errors import InputError
from dynprobit.model.free import Free
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Censored, Continuous, Measured, Ordinal, Outcome
from dynprobit.numerics.arrays import Array

_HIGHEST_CLASS = 20
_LEAST_NOISE = 1e-5  # of y's variance; a V nearer 0 would be lost in the rounding of the prior
_SETTLING_ROWS = 5  # for each state
_OUT_OF_REACH = -50.0  # a cut point for class 0, when the classes count from 1


class Observation(NamedTuple):
    """How y comes from the linear predictor, and the scale that this gives to the states."""

    kind: Outcome
    V: Any
    spread: float  # the scale of a variance of steps
    size: float  # the scale of a prior variance


def read_kind(text: str) -> Outcome:
    """Return the kind that the table is read with. An ordinal outcome's cut points wait for the data."""
    name, *limits = text.lower().split(":")
    plain = {"binary": Binary(), "ordinal": Ordinal(range(_HIGHEST_CLASS)), "continuous": Continuous()}
    if name in plain and not limits:
        return plain[name]
    try:
        ends = [float(own) if own else None for own in limits]
    except ValueError:
        ends = []
    if name != "censored" or len(ends) > 2 or all(own is None for own in ends):
        raise InputError(
            "--kind must be binary, ordinal, continuous, or censored with its limits, as in censored:0, "
            f"censored:0:100 or censored::100; not {text!r}"
        )
    return Censored(*ends)


def _ordinal(y: Array, has_intercept: bool) -> Ordinal:
    """Start the cut points at the classes' shares. An intercept takes the place of the first, which is 0."""
    first, counts = int(y.min() > 0), np.bincount(y.astype(int))
    if np.ptp(y) == 0:
        raise InputError(f"every outcome is {y[0]:g}, so no cut point can be estimated")
    for empty in first + np.flatnonzero(counts[first:] == 0)[:1]:
        raise InputError(
            f"no outcome is {empty}, so that class's cut points cannot be estimated; number the classes "
            "from 0 or 1, without gaps"
        )
    starts = special.ndtri(np.cumsum(counts[first:-1]) / y.size)
    starts -= starts[0] * has_intercept
    cuts: list[Any] = [Free(own, f"cut {k}|{k + 1}") for k, own in enumerate(starts.tolist(), first)]
    return Ordinal([_OUT_OF_REACH] * first + [0.0] * has_intercept + cuts[has_intercept:])


def observation_of(series: Series, options: Namespace) -> Observation:
    """Return the kind with its free cut points, or with a V that is free unless `--V` gives it."""
    kind, y = options.outcome, series.y[~np.isnan(series.y)]
    if not isinstance(kind, Measured):
        if options.V is not None:
            raise InputError(
                "--V goes with --kind censored or continuous; classes have no scale of their own"
            )
        return Observation(kind if kind == Binary() else _ordinal(y, not options.no_intercept), 1.0, 1.0, 1.0)
    if not math.isfinite(size := float(np.mean(y**2))):
        raise InputError("the outcomes are too large to be squared; give them in larger units")
    if options.V is None and np.ptp(y) == 0:
        raise InputError(f"every outcome is {y[0]:g}, so V cannot be estimated; give --V")
    spread = float(y.var()) if np.ptp(y) else options.V
    least = min(max(_LEAST_NOISE * spread, _LEAST_NOISE**2 * size), spread / 2)
    V = Free(spread, "V", low=least) if options.V is None else options.V
    return Observation(kind, V, spread, max(size, spread))


def first_scored(series: Series, model: Model) -> int | None:
    """Return the first row to score in each group. Until then an amount's prior swamps its scores."""
    if not isinstance(model.outcomes[0], Measured):
        return None
    return min(_SETTLING_ROWS * model.p, model.n // len(set(series.groups or [""])) // 4)


def empty_classes(series: Series, kind: Outcome) -> list[str]:
    """Return the forecasts' column for class 0 if the classes count from 1, and otherwise none."""
    return ["P(0)"] * bool(isinstance(kind, Ordinal) and np.nanmin(series.y) > 0)
