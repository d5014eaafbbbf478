"""Resampling: replacing weighted particles by equally weighted copies of some of them.

Each scheme takes N sorted points u_i in (0, 1). The ancestor of new particle i is the first old particle at
which the weights' cumulative share reaches u_i. The schemes differ only in their points (Douc, Cappé and
Moulines 2005). Each takes (N,) non-negative `weights`, which need not sum to 1, and returns the ancestors'
indices as a sorted (N,) uint32 array.
"""

import warnings

import numpy as np

from dynprobit.errors import ConvergenceWarning
from dynprobit.jit.compiler import kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.sampling import streams

_BLOCK = 1024


@kernel
def _running_sum(values: Array) -> Array:
    sums, total = np.empty(values.size), 0.0
    for i in range(values.size):
        total += values[i]
        sums[i] = total
    return sums


@subroutine
def _fill_gaps(marks: Array) -> None:
    """Replace `marks` by their running maximum, so that each mark extends over the zeros after it."""
    latest = np.uint32(0)
    for i in range(marks.size):
        latest = max(latest, marks[i])
        marks[i] = latest


@kernel
def invert_sorted(weights: Array, points: Array) -> Array:
    """The weights' quantile function at sorted points in (0, 1).

    Merging the two lists would mispredict a branch at every other particle. Instead each parent
    looks up, in a table of the points' cells, where its first child goes.
    """
    size, sums = points.size, _running_sum(weights)
    scaled, points_before = np.full(size + 4, np.inf), np.zeros(size + 2, np.uint32)
    for i in range(size):
        scaled[i] = points[i] * size
        points_before[np.uint32(scaled[i]) + 1] = i + 1
    _fill_gaps(points_before)
    ancestors, scale = np.zeros(size + 1, np.uint32), size / sums[-1]
    for parent in range(1, weights.size):
        start = sums[parent - 1] * scale
        child = np.uint64(points_before[np.uint32(start)])
        for _ in range(3):
            child += np.uint64(scaled[child] < start)
        while scaled[child] < start:
            child += np.uint64(1)
        ancestors[child] = parent
    _fill_gaps(ancestors)
    return ancestors[:size]


@kernel
def _evenly_spaced(weights: Array, total: float, offset: float) -> Array:
    """Return the ancestors at evenly spaced points, whose places follow from the weights without a search."""
    size, below, places = weights.size, 0.0, np.empty(_BLOCK, np.uint32)
    ancestors, scale = np.zeros(size + 2, np.uint32), size / total
    for start in range(0, size, _BLOCK):
        own = weights[start : start + _BLOCK]
        for i in range(own.size):
            places[i] = np.uint32(below * scale + offset)  # its first child's place
            below += own[i]
        for i in range(own.size):  # in one loop, each load could wait for the last store's address
            ancestors[places[i]] = start + i
    _fill_gaps(ancestors)
    return ancestors[:size]


def effective_size(weights: Array) -> float:
    """Return the effective sample size (Σw)² / Σw² of a vector of unnormalised `weights`."""
    return float(weights.sum() ** 2 / (weights @ weights))


def warn_of_collapse(
    effective: float, particles: int, remedy: str = "use method='resample-move', raise draws or narrow P0"
) -> None:
    """Issue a ConvergenceWarning if a handful of particles carry all the weight.

    That is so if the `effective` sample size is below both 10 and a twentieth of the number of `particles`.
    The message ends with the `remedy`.
    """
    if effective < min(10, particles / 20):
        warnings.warn(
            "the weights have collapsed onto a few particles, as under a very wide prior, "
            f"so the result is unreliable; {remedy}",
            ConvergenceWarning,
            stacklevel=2,
        )


def multinomial(weights: Array, rng: np.random.Generator) -> Array:
    """Return ancestors drawn independently, in proportion to `weights`."""
    # Normalised sums of exponential variables are sorted uniforms.
    sums = _running_sum(np.log(streams.uniforms(rng, weights.size + 1)))
    return invert_sorted(weights, sums[:-1] * (1 / sums[-1]))


def stratified(weights: Array, rng: np.random.Generator) -> Array:
    """Return ancestors for `weights` from one independent point in each of N equal parts of (0, 1)."""
    size = weights.size
    return invert_sorted(weights, (np.arange(size) + streams.uniforms(rng, size)) / size)


def systematic(weights: Array, rng: np.random.Generator) -> Array:
    """Return ancestors for `weights` from N evenly spaced points with one random offset."""
    return _evenly_spaced(weights, float(weights.sum()), rng.uniform(1e-9, 1.0))


SCHEMES = {"multinomial": multinomial, "stratified": stratified, "systematic": systematic}
