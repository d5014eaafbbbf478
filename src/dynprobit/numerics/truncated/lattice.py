"""Randomly shifted low-discrepancy points in any dimension, for integrals with a standard error.

Coordinate j of point i is the fractional part of i √(j-th prime) + shift_j (Richtmyer 1951). A uniform shift
makes each point uniform, so averages are unbiased, and independent shifts give their standard error.
"""

from functools import cache

import numpy as np

from dynprobit.numerics.arrays import Array


@cache
def _prime_roots(count: int) -> Array:
    is_prime = np.ones(20 * count + 10, bool)
    is_prime[:2] = False
    for factor in range(2, int(is_prime.size**0.5) + 1):
        is_prime[factor * factor :: factor] = False
    return np.sqrt(np.flatnonzero(is_prime)[:count]) % 1


def folded(points: Array) -> Array:
    """Map `points` into (0, 1) by twice their distance from the nearest integer.

    Uniform points stay uniform, and an integrand becomes periodic, which a lattice needs to be accurate.
    """
    return np.clip(2 * np.abs(points - np.rint(points)), 1e-16, 1 - 1e-16)


def richtmyer_points(dimension: int, count: int, rng: np.random.Generator) -> Array:
    """Return (dimension, count) `folded` points, with one shift drawn from `rng`."""
    return folded(np.outer(_prime_roots(dimension), np.arange(count)) + rng.random((dimension, 1)))
