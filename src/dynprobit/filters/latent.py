"""The signed latent variables of a few outcomes, for each particle: N(mean, L Lᵀ) given all positive.

They are written mean + L e, with standard normal innovations e. A particle's weight is a ratio of orthant
probabilities, and e is drawn exactly, after resampling.
"""

import math
import warnings

import numpy as np
from scipy import special

from dynprobit.errors import ConvergenceWarning
from dynprobit.numerics.algebra.linear import apply, gather
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import bivariate, normal
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated.orthants import Orthants

_WEIGHT_ERROR = 0.03  # relative, if the points were independent; a lattice does better
_ROUGH_ERROR = 0.2  # on the largest lattice
_LATTICE_SIZES = np.array([2, 3, 5, 7, 11, 17, 29, 43, 67, 97, 127])  # primes
_PILOT_PARTICLES, _PILOT_POINTS = 64, 4
_POOLED_POINTS = 4096


def select(values: Array, ancestors: Array | None) -> Array:
    return values if ancestors is None else gather(values, ancestors)


def standardise(rows: Array, root: Array, states: Array) -> tuple[Array, Array]:
    """The means rows @ states and L, both in units of L's diagonal."""
    scale = root.diagonal()[:, None]
    return apply(rows / scale, states), root / scale


def positive_innovations(bounds: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Standard normals given that bounds + e > 0, and the log probability of that."""
    draws, log_probability = normal.positive_draws(bounds, streams.uniforms(rng, bounds.size))
    draws -= bounds
    return draws, log_probability


def _pair(centres: Array, unit: Array) -> tuple[Array, Array, float]:
    sd = math.hypot(1, unit[1, 0])
    return centres[0], centres[1] / sd, min(max(unit[1, 0] / sd, -1 + 1e-15), 1 - 1e-15)


def _has_closed_form(unit: Array) -> bool:
    return len(unit) <= 2 or np.count_nonzero(unit) == len(unit)


def _log_probabilities(centres: Array, unit: Array) -> Array:
    if len(unit) == 2:
        return bivariate.log_cdfs(*_pair(centres, unit))
    return normal.log_cdfs(centres[0]) if len(unit) == 1 else normal.log_cdfs(centres).sum(axis=0)


def _points_needed(whole: Orthants, past: Orthants | None, rng: np.random.Generator) -> float:
    columns = np.tile(rng.integers(whole.count, size=_PILOT_PARTICLES), _PILOT_POINTS)
    points = streams.uniforms(rng, whole.size, columns.size)
    ratios = whole.log_weights(columns, points) - (past.log_weights(columns, points) if past else 0.0)
    needed = ratios.reshape(_PILOT_POINTS, -1).var(axis=0, ddof=1).mean() / _WEIGHT_ERROR**2
    if needed * _WEIGHT_ERROR**2 > _LATTICE_SIZES[-1] * _ROUGH_ERROR**2:
        warnings.warn(
            "the weights of so many latent variables are rough, as under a very wide prior; "
            "they are unbiased, but the result is noisier than the paper's algorithm would give",
            ConvergenceWarning,
            stacklevel=2,
        )
    return needed


def _log_ratios(whole: Orthants, past: Orthants | None, points: float, rng: np.random.Generator) -> Array:
    """Both probabilities on one shifted lattice, so that their errors mostly cancel.

    The shift is the point that gave an exact draw of the denominator's variables. Its density is then
    proportional to the denominator's estimate, which makes the ratio unbiased.
    """
    size = _LATTICE_SIZES[np.searchsorted(_LATTICE_SIZES[:-1], points)]
    lattice = np.outer(rng.integers(1, size, whole.size), np.arange(size)) / size
    shifts = streams.uniforms(rng, whole.size, whole.count)
    if past is None:
        return whole.log_probabilities(shifts, lattice)
    shifts[: past.size] = past.sample(np.arange(past.count), rng)[1]
    return whole.log_probabilities(shifts, lattice) - past.log_probabilities(shifts, lattice)


class Latents:
    """The papers' weights and draws: in closed form up to two dimensions, and by minimax tilting beyond."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def weigh(self, rows: Array, root: Array, states: Array, given: int = 0) -> Array:
        """log P(all positive | the first `given` are), for the means rows @ states and L = root."""
        self._centres, self._unit = centres, unit = standardise(rows, root, states)
        self._tilted = None if _has_closed_form(unit) else Orthants(centres, unit)
        if given == len(unit):
            return np.zeros(centres.shape[1])
        past = centres[:given], unit[:given, :given]
        tilted_past = None if _has_closed_form(past[1]) else Orthants(*past)
        if self._tilted is None:
            log_weights = _log_probabilities(centres, unit)
        elif np.all(centres == centres[:, :1]):  # equal particles pool their estimates, and stay equal
            log_weights = _log_ratios(self._tilted, tilted_past, _POOLED_POINTS / centres.shape[1], self._rng)
            log_weights[:] = special.logsumexp(log_weights, b=1 / log_weights.size)
        else:
            points = _points_needed(self._tilted, tilted_past, self._rng)
            log_weights = _log_ratios(self._tilted, tilted_past, points, self._rng)
        if given and tilted_past is None:
            log_weights -= _log_probabilities(*past)
        return log_weights

    def innovations(self, ancestors: Array | None, leaving: int = 0) -> Array:
        """A draw of e for each chosen particle. It is the same whichever entries are `leaving` a window."""
        if self._tilted:
            columns = np.arange(self._tilted.count) if ancestors is None else ancestors
            return self._tilted.sample(columns, self._rng)[0]
        centres = select(self._centres, ancestors)
        if len(centres) != 2:
            return positive_innovations(centres.ravel(), self._rng)[0].reshape(centres.shape)
        e = np.empty(centres.shape)
        first = bivariate.first_given_positive(*_pair(centres, self._unit), streams.new_key(self._rng))
        e[0] = first - centres[0]
        e[1], _ = positive_innovations(centres[1] + self._unit[1, 0] * e[0], self._rng)
        return e
