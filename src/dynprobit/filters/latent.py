"""The particles' weights and draws, for the latent variables of a few outcomes.

A binary outcome is the sign of a latent variable z. Multiplied by 2y − 1, z is called signed, and observing y
says that it is positive. For each particle, h signed latent variables are

    mean + L e,    e ~ N(0, I),

where the mean is the particle's own, the lower triangle L is shared, and e holds the innovations. A filter
needs two things. The weight is the probability that all h are positive (an orthant probability), given that
the first few are. After resampling, e is drawn exactly, given that all h are positive. These are the weights
(15) and (18), and the truncated normal of Proposition 1, in Fasano, Rebaudo, Durante and Petrone (2021).

Any other outcome says that its signed variable lies in an interval, which then stands for "positive". If
that is a point, the other variables are conditioned on it by a Kalman step, and its density joins the weight.

Both have closed forms if those variables are independent, or are two on half-lines. Otherwise the draws are
by rejection under minimax tilting (Botev 2017), and the weights are unbiased estimates from a randomly
shifted lattice rule.
"""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from dynprobit.errors import ConvergenceWarning
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra.linear import add_row, apply, gather
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.gaussian import bivariate, interval, normal
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.truncated.many_orthants import Orthants

_WEIGHT_ERROR = 0.03  # relative, if the points were independent; a lattice does better
_ROUGH_ERROR = 0.2  # on the largest lattice
_LATTICE_SIZES = np.array([2, 3, 5, 7, 11, 17, 29, 43, 67, 97, 127])  # primes
_PILOT_PARTICLES, _PILOT_POINTS = 64, 4
_POOLED_POINTS = 4096
_ONE = np.ones((1, 1))


def select(values: Array, ancestors: Array | None) -> Array:
    """Return the columns of (any, count) `values` that `ancestors` picks, or all of them if it is None."""
    return values if ancestors is None else gather(values, ancestors)


@kernel
def _single_centres(row: Array, states: Array, low: float) -> Array:
    """Return row @ states − low as a (1, count) array, without the checks that `apply` makes."""
    centres = np.empty((1, states.shape[1]))
    add_row(centres[0], row, states, 0, True)
    if low:
        for i in range(states.shape[1]):
            centres[0, i] -= low
    return centres


class Box(NamedTuple):
    """The events that centres[:, i] + unit @ e lies between 0 and `width`, for standard normal e."""

    centres: Array  # (h, count)
    unit: Array  # (h, h): lower triangular, with ones on its diagonal
    width: Array  # (h,)

    @classmethod
    def of(cls, rows: Array, root: Array, states: Array, low: Array, width: Array) -> "Box":
        """Shift each interval to start at 0, in units of the diagonal of `root`. See `Latents.weigh`."""
        if len(root) == 1:  # the usual case, in which overhead is most of the cost
            sd = root[0, 0]
            return cls(_single_centres(rows[0] / sd, states, low[0] / sd), _ONE, width / sd)
        scale = root.diagonal()[:, None]
        centres = apply(rows / scale, states)
        if np.count_nonzero(low):
            centres -= low[:, None] / scale
        return cls(centres, root / scale, width / scale[:, 0])

    def first(self, size: int) -> "Box":
        """Return the events of the first `size` variables."""
        return Box(self.centres[:size], self.unit[:size, :size], self.width[:size])

    @property
    def is_pair(self) -> bool:
        """Whether there are two variables, both on half-lines."""
        return len(self.width) == 2 and self.width[0] == self.width[1] == math.inf

    @property
    def has_closed_form(self) -> bool:
        """Whether the probabilities and draws need no tilting."""
        return len(self.width) < 2 or self.is_pair or np.count_nonzero(self.unit) == len(self.unit)

    def log_probabilities(self) -> Array:
        """Return the (count,) log probabilities, which must have a closed form."""
        if self.is_pair:
            return bivariate.log_cdfs(*_pair(self.centres, self.unit))
        if len(self.width) == 1:
            return interval.log_masses(self.centres[0], self.width[0])
        return interval.log_masses(self.centres, self.width).sum(axis=0)


class _Points(NamedTuple):
    """What the variables that are observed exactly contribute, when they are put before the others."""

    log_density: Array  # (count,)
    innovations: Array  # (points, count)
    rotation: Array  # (h, h): from the innovations in that order to those in the given one


def _given_points(box: Box) -> tuple[Box, _Points | None]:
    """Return the events of the other variables given those at points, and the points if there are any."""
    if not (k := len(box.width) - np.count_nonzero(box.width)):
        return box, None
    order = np.argsort(box.width > 0, kind="stable")
    centres, root = box.centres[order], lower_root(box.unit[order])
    e = linalg.solve_triangular(root[:k, :k], -centres[:k], lower=True, check_finite=False)
    log_density = -0.5 * (e * e).sum(axis=0) - (np.log(root.diagonal()[:k]) + normal.LOG_SQRT_2PI).sum()
    rotation = linalg.solve_triangular(box.unit, root[np.argsort(order)], lower=True, check_finite=False)
    scale = root.diagonal()[k:, None]
    rest = Box(
        (centres[k:] + root[k:, :k] @ e) / scale, root[k:, k:] / scale, box.width[order[k:]] / scale[:, 0]
    )
    return rest, _Points(log_density, e, rotation)


def restricted_innovations(
    centres: Array, width: Array | float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw standard normals e given that `centres` + e is between 0 and `width`.

    Returns them and that event's log mass, both in the shape of `centres`. `width` follows its rows.
    """
    uniforms = streams.uniforms(rng, centres.size)
    if centres.ndim == 1:  # the usual case, which the kernel takes as it is
        draws, log_mass = np.empty(centres.size), np.empty(centres.size)
        interval.restrict(centres, float(width), uniforms, draws, log_mass)
    else:
        draws, log_mass = interval.draws(centres, width, uniforms)
    draws -= centres
    return draws, log_mass


def _pair(centres: Array, unit: Array) -> tuple[Array, Array, float]:
    """Return two latent variables' means, each in its own standard deviations, and their correlation."""
    sd = math.hypot(1, unit[1, 0])
    return centres[0], centres[1] / sd, min(max(unit[1, 0] / sd, -1 + 1e-15), 1 - 1e-15)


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

    def weigh(
        self, rows: Array, root: Array, states: Array, low: Array, width: Array, given: int = 0
    ) -> Array:
        """Return each particle's log probability of all the variables' intervals, given the first few.

        Parameters
        ----------
        rows : (h, p) array
            The variables' means are `rows @ states`.
        root : (h, h) array
            L, the lower triangular root of their covariance.
        states : (p, count) array
            The particles.
        low, width : (h,) arrays
            The start and the width of each variable's interval. A point counts by its density.
        given
            How many of the first variables are already known to be in theirs.

        Returns
        -------
        (count,) array
            The log weights.
        """
        whole = Box.of(rows, root, states, low, width)
        self._box, self._points = box, points = _given_points(whole)
        if given == len(root):
            self._tilted = None if box.has_closed_form else Orthants(*box)
            return np.zeros(states.shape[1])
        if not given and not points and box.has_closed_form:
            self._tilted = None
            return box.log_probabilities()
        past, past_points = _given_points(whole.first(given)) if points else (whole.first(given), None)
        log_weights = self._weigh_intervals(box, past)
        if points:  # the newest ones' units leave a Jacobian
            log_weights += points.log_density - np.log(root.diagonal()[given:][width[given:] == 0]).sum()
        if past_points:
            log_weights -= past_points.log_density
        return log_weights

    def _weigh_intervals(self, box: Box, past: Box) -> Array:
        """Return log P(`box`) / P(`past`) for each particle, or else the log of an unbiased estimate."""
        tilted_past = None if past.has_closed_form else Orthants(*past)
        self._tilted = None if box.has_closed_form and not tilted_past else Orthants(*box)
        if self._tilted is None:
            log_weights = box.log_probabilities()
        elif all(np.all(own.centres == own.centres[:, :1]) for own in (box, past)):
            # Equal particles pool their estimates, and stay equal.
            log_weights = _log_ratios(
                self._tilted, tilted_past, _POOLED_POINTS / self._tilted.count, self._rng
            )
            log_weights[:] = special.logsumexp(log_weights, b=1 / log_weights.size)
        else:
            points = _points_needed(self._tilted, tilted_past, self._rng)
            log_weights = _log_ratios(self._tilted, tilted_past, points, self._rng)
        if len(past.width) and tilted_past is None:
            log_weights -= past.log_probabilities()
        return log_weights

    def innovations(self, ancestors: Array | None, leaving: int = 0) -> Array:
        """Draw the innovations e of the variables that were last weighed, given all their intervals.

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
        e = self._interval_innovations(ancestors)
        if self._points is None:
            return e
        return self._points.rotation @ np.vstack([select(self._points.innovations, ancestors), e])

    def _interval_innovations(self, ancestors: Array | None) -> Array:
        if self._tilted:
            columns = np.arange(self._tilted.count) if ancestors is None else ancestors
            return self._tilted.sample(columns, self._rng)[0]
        centres, unit = select(self._box.centres, ancestors), self._box.unit
        if len(centres) == 1:
            return restricted_innovations(centres[0], self._box.width[0], self._rng)[0][None]
        if not self._box.is_pair:
            return restricted_innovations(centres, self._box.width, self._rng)[0]
        e = np.empty(centres.shape)
        first = bivariate.first_given_positive(*_pair(centres, unit), streams.new_key(self._rng))
        e[0] = first - centres[0]
        e[1], _ = restricted_innovations(centres[1] + unit[1, 0] * e[0], math.inf, self._rng)
        return e
