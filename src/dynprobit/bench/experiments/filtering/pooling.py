"""One verdict from a comparison that is made at several numbers of draws R, and for both states."""

import numpy as np

from dynprobit.bench.claims.claim import Estimate, Holds, all_of, below
from dynprobit.bench.claims.reading import logarithm

_STATES = 2


def _by_draws(cases: Estimate) -> tuple[np.ndarray, ...]:
    """Means over the states. They come from the same runs, so their errors are taken to add in full."""
    return tuple(part.reshape(-1, _STATES).mean(axis=1) for part in cases.arrays())


def mean_over_cases(cases: Estimate) -> Estimate:
    """Return the plain mean of the `cases`, which are ordered by R and then by state."""
    value, se = _by_draws(cases)
    return Estimate(value.mean(), np.linalg.norm(se) / se.size)


def pooled_ratio(ratios: Estimate) -> Estimate:
    """Return the geometric mean of the `ratios`, with each R weighted by its precision.

    That suits two samplers, whose distances both fall as 1/√R, so that every R estimates the same ratio.
    """
    value, se = _by_draws(logarithm(ratios))
    weights = se**-2 / np.sum(se**-2)
    mean = np.exp(weights @ value)
    return Estimate(mean, mean * np.linalg.norm(weights * se))


def unless_contradicted(overall: Holds, in_every_case: Holds) -> Holds:
    """Return the `overall` verdict, or False if a single case shows the opposite beyond its error."""
    return all_of([overall, in_every_case is not False])


def closer(ratios: Estimate) -> tuple[Estimate, Holds]:
    """Return the pooled `ratios` of two samplers' distances, and whether the first is the closer."""
    pooled = pooled_ratio(ratios)
    return pooled, unless_contradicted(below(pooled, 1), below(ratios, 1))
