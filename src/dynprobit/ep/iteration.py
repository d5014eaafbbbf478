"""When to stop updating the sites, and how much to damp the updates."""

import math
from collections.abc import Callable

TOLERANCE = 1e-6
MAX_ITERATIONS = 500
_SHORTEST_STEP = 0.1


def sweep_until_converged(sweep: Callable[[float], float], tol: float, max_iter: int) -> tuple[bool, int]:
    """Repeat a sweep over the sites, halving the step whenever the movement grows.

    Parameters
    ----------
    sweep
        `sweep(step)` moves each site that share of the way to its update, and returns the largest movement
        of a site's marginal, in standard deviations.
    tol
        The movement, for a whole step, below which the sites have converged.
    max_iter
        The most sweeps to make.

    Returns
    -------
    converged, sweeps
        Whether the sites converged, and the number of sweeps made.
    """
    step, previous, converged, sweeps = 1.0, math.inf, False, 0
    while sweeps < max_iter and not converged:
        change = sweep(step) / step
        sweeps += 1
        converged = change < tol
        step = max(step / 2, _SHORTEST_STEP) if change > previous else min(1.25 * step, 1.0)
        previous = change
    return converged, sweeps
