"""The particles' weights and draws, for the latent variables of a few outcomes.

An outcome is the sign of a latent variable z. Multiplied by 2y − 1, z is called signed, and observing y says
that it is positive. For each particle, h signed latent variables are

    mean + L e,    e ~ N(0, I),

where the mean is the particle's own, the lower triangle L is shared, and e holds the innovations. A filter
needs two things. The weight is the probability that all h are positive (an orthant probability), given that
the first few are. After resampling, e is drawn exactly, given that all h are positive. These are the weights
(15) and (18), and the truncated normal of Proposition 1, in Fasano, Rebaudo, Durante and Petrone (2021).

Both have closed forms if h ≤ 2 or L is diagonal. Otherwise the draws are by rejection under minimax tilting
(Botev 2017), and the weights are unbiased estimates from a randomly shifted lattice rule.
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
from dynprobit.numerics.truncated.many_orthants import Orthants

_WEIGHT_ERROR = 0.03  # relative, if the points were independent; a lattice does better
_ROUGH_ERROR = 0.2  # on the largest lattice
_LATTICE_SIZES = np.array([2, 3, 5, 7, 11, 17, 29, 43, 67, 97, 127])  # primes
_PILOT_PARTICLES, _PILOT_POINTS = 64, 4
_POOLED_POINTS = 4096


def select(values: Array, ancestors: Array | None) -> Array:
    """Return the columns of (any, count) `values` that `ancestors` picks, or all of them if it is None."""
    return values if ancestors is None else gather(values, ancestors)


def standardise(rows: Array, root: Array, states: Array) -> tuple[Array, Array]:
    """Return the (h, count) means `rows @ states` and the (h, h) `root`, in units of its diagonal."""
    scale = root.diagonal()[:, None]
    return apply(rows / scale, states), root / scale


def positive_innovations(bounds: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw standard normals e given `bounds` + e > 0. Return them and that event's log probability.

    `bounds` and both results are (count,).
    """
    draws, log_probability = normal.positive_draws(bounds, streams.uniforms(rng, bounds.size))
    draws -= bounds
    return draws, log_probability


def _pair(centres: Array, unit: Array) -> tuple[Array, Array, float]:
    """Return two latent variables' means, each in its own standard deviations, and their correlation."""
    sd = math.hypot(1, unit[1, 0])
    return centres[0], centres[1] / sd, min(max(unit[1, 0] / sd, -1 + 1e-15), 1 - 1e-15)


def _has_closed_form(unit: Array) -> bool:
    return len(unit) <= 2 or np.count_nonzero(unit) == len(unit)


def _log_probabilities(centres: Array, unit: Array) -> Array:
    if len(unit) == 2:
        return bivariate.log_cdfs(*_pair(centres, unit))
    return normal.log_cdfs(centres[0]) if len(unit) == 1 else normal.log_cdfs(centres).sum(axis=0)


def _points_needed(whole: Orthants, past: Orthants | None, rng: np.random.Generator) -> float:
    """Estimate, from a few particles, how many lattice points bring the weights' error to its target."""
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
    """Estimate log P(whole) / P(past) for each particle, on one lattice so that the errors mostly cancel.

    The lattice's shift is the point that gave an exact draw of the denominator's variables. Its density is
    then proportional to the denominator's estimate, which makes the ratio unbiased.
    """
    size = _LATTICE_SIZES[np.searchsorted(_LATTICE_SIZES[:-1], points)]
    lattice = np.outer(rng.integers(1, size, whole.size), np.arange(size)) / size
    shifts = streams.uniforms(rng, whole.size, whole.count)
    if past is None:
        return whole.log_probabilities(shifts, lattice)
    shifts[: past.size] = past.sample(np.arange(past.count), rng)[1]
    return whole.log_probabilities(shifts, lattice) - past.log_probabilities(shifts, lattice)


class Latents:
    """The weights and exact draws of signed latent variables. Each time calls `weigh`, then `innovations`."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def weigh(self, rows: Array, root: Array, states: Array, given: int = 0) -> Array:
        """Return each particle's log probability that all the variables are positive, given that some are.

        Parameters
        ----------
        rows : (h, p) array
            The variables' means are `rows @ states`.
        root : (h, h) array
            L, the lower triangular root of their covariance.
        states : (p, count) array
            The particles.
        given
            How many of the first variables are already known to be positive.

        Returns
        -------
        (count,) array
            The log weights.
        """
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
        """Draw the innovations e of the variables that were last weighed, given that all are positive.

        Parameters
        ----------
        ancestors : (count,) integer array or None
            The particle that each draw is for. None means one draw for each particle.
        leaving
            How many of the first variables leave the window after this draw. Only `SequentialLatents`, which
            has the same interface, needs to know.

        Returns
        -------
        (h, count) array
            The innovations.
        """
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
