"""Laplace's approximation: the Gaussian at the posterior mode of the path, in linear time.

The log-likelihood is concave, so Newton's method with a line search finds the mode. Its second-order
expansion at a path is a set of Gaussian sites, and the mean of the prior times those sites is the Newton
point (Durbin and Koopman 1997). At the mode, that Gaussian is the answer, and the integral of the prior times
the expansion estimates p(y).

With a correlated V, the outcomes of one time are expanded together, so the mode is that of θ in the model as
given. The eigenvectors of their Hessian then serve as the sites' rows.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE
from dynprobit.ep.paths import draw_paths
from dynprobit.ep.rules import log_site_integrals
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.errors import IntractableError
from dynprobit.model.model import Model
from dynprobit.model.outcomes import intervals_of
from dynprobit.model.system import has_correlated_noise, scaled_sites
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory
from dynprobit.numerics.truncated.boxes import log_mass_derivatives
from dynprobit.posterior.computed import Smoothed

_HALVINGS = 40
_SUFFICIENT_GAIN = 1e-4  # Armijo's share of the gain that the slope promises


class _Expansion(NamedTuple):
    """The log-likelihood around the sites' values u = fᵀθ."""

    point: Array  # (n, m): u
    value: float
    gradient: Array  # (n, m)
    curvature: Array  # (n, m, m): minus the Hessian


class _Likelihood:
    """The log-likelihood of y as a function of u, which is Fθ in signed units of each outcome's noise."""

    def __init__(self, model: Model, y: Array) -> None:
        own, intervals = model.compact, intervals_of(model.outcomes, y)
        sd = np.sqrt(np.diagonal(own.V, axis1=1, axis2=2))
        self.system = System(
            G=own.G, W=own.W, W_root=own.W_root, a0=own.a0, P0=own.P0, **scaled_sites(own.F, intervals, sd)
        )
        self._groups = None
        if has_correlated_noise(model):
            scale = intervals.signs / sd
            self._correlations = scale[:, :, None] * own.V * scale[:, None] + 0.0
            keys = np.c_[self._correlations.reshape(model.n, -1), self.system.width]
            labels = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
            # The times of a group have the same box and covariance.
            self._groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])

    def expand(self, point: Array) -> _Expansion:
        observed, width, (n, m) = self.system.observed, self.system.width, point.shape
        centred = point - self.system.low
        if self._groups is None:
            mass, slope, _, _, bend = np.where(observed, interval.summaries(centred, width), 0.0)
            return _Expansion(point, mass.sum(), slope, bend[:, :, None] * np.eye(m))
        value, gradient, curvature = 0.0, np.zeros((n, m)), np.zeros((n, m, m))
        for times in self._groups:
            if (seen := np.flatnonzero(observed[times[0]])).size:
                cov = self._correlations[times[0]][np.ix_(seen, seen)]
                places = np.ix_(times, seen)
                mass, slope, hessian = log_mass_derivatives(centred[places].T, cov, width[times[0], seen])
                value += mass.sum()
                gradient[places], curvature[np.ix_(times, seen, seen)] = slope.T, -hessian.T
        return _Expansion(point, value, gradient, curvature)

    def gaussian(self, expansion: _Expansion) -> tuple[SitePosterior, float]:
        """Return the prior times the `expansion`, and the log of its integral."""
        system, (point, value, gradient, curvature) = self.system, expansion
        if not (np.isfinite(value) and np.isfinite(curvature).all()):
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        precision = np.diagonal(curvature, axis1=1, axis2=2)
        if self._groups is not None:
            precision, axes = np.linalg.eigh(curvature)
            point, gradient = (np.einsum("tji,tj->ti", axes, own) for own in (point, gradient))
            system = system._replace(rows=axes.mT @ system.rows, observed=np.ones_like(system.observed))
        point, gradient, precision = (own[system.observed] for own in (point, gradient, precision.clip(0)))
        posterior = SitePosterior(system)
        posterior.set_sites(precision, gradient + precision * point)
        mean, variance = posterior.priors()
        gain = log_site_integrals(mean - point, variance, precision, gradient).sum()
        return posterior, float(value + gain + system.log_jacobian.sum())


def _line_search(
    likelihood: _Likelihood, here: _Expansion, force: Array, step: Array, change: Array
) -> tuple[_Expansion, Array]:
    """Halve the `step` in u until the log posterior rises, and return the expansion and the force there.

    The `force` is minus the log prior's gradient in u, and a whole step adds `change` to it. So the prior
    covariance, which may be singular, is never inverted.
    """
    promised = np.vdot(step, here.gradient - force)
    for share in 0.5 ** np.arange(_HALVINGS):
        there = likelihood.expand(here.point + share * step)
        gain = there.value - here.value - share * np.vdot(step, force + share * change / 2)
        # A concave function that is still rising has risen, even if rounding hides the gain.
        is_rising = np.vdot(step, there.gradient - force - share * change) >= 0
        if is_rising or gain >= _SUFFICIENT_GAIN * share * promised:
            break
    return there, force + share * change


def laplace_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    """Smooth by Laplace's approximation. The arguments are described in `dynprobit.smoothers`."""
    check_memory(model.n * (4 * model.m + 10) * model.p**2, TOO_MANY_STATES)
    likelihood = _Likelihood(model, y)
    # The first expansion is at the intervals' starts. No path need pass there, so its step is taken whole.
    here, force = likelihood.expand(likelihood.system.low), np.zeros(y.shape)
    last_mean = last_sd = np.full((model.n, model.p), np.inf)
    for iteration in range(1, max_iter + 1):
        posterior, log_likelihood = likelihood.gaussian(here)
        marginals = posterior.marginals(model.p)
        mean, sd = marginals.mean, marginals.sd
        moved = np.abs(mean - last_mean) + np.abs(sd - last_sd)
        converged = bool(np.all(moved <= tol * (sd + 1e-6 * (1 + np.abs(mean)))))
        if converged or iteration == max_iter:
            break
        last_mean, last_sd = mean, sd
        step = np.einsum("tij,tj->ti", likelihood.system.rows, mean) - here.point
        pull = here.gradient - np.einsum("tij,tj->ti", here.curvature, step)
        if iteration == 1:
            here, force = likelihood.expand(here.point + step), pull
        else:
            here, force = _line_search(likelihood, here, force, step, pull - force)

    def draw() -> Array:
        return draw_paths(posterior, model.p, draws, rng)

    return Smoothed(marginals, draw, converged, iteration, log_likelihood=log_likelihood)
