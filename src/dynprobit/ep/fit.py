"""The entry point of expectation propagation: `EP(model, y)`, with a method for each kind of answer.

The fixed point is that of Anceschi, Fasano and Rebaudo (2023), and the cost is linear in n. Each method takes
the cheapest route to its answer. That is the adjoint form, unless its rounding comes near the tolerance, as
under a very wide prior, or the answer needs the messages that only the two-filter form keeps.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dynprobit.ep import adjoint
from dynprobit.ep.forward import Moments, Trace, Track, filter_sites
from dynprobit.ep.iteration import MAX_ITERATIONS, TOLERANCE, sweep_until_converged
from dynprobit.ep.rules import KEEP, MOMENTS, log_site_integrals
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.ep.sites import Sites
from dynprobit.model.model import Model, is_binary
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory
from dynprobit.posterior.marginals import GaussianMarginals

_ROUNDING = 100 * np.finfo(float).eps  # with a margin for sums of many terms
_MANY_STATES = 8  # from which the adjoint form finds the sites sooner, even if the messages are then needed


class Evidence(NamedTuple):
    """EP's estimate of log p(y), whether its sites converged, and the sweeps that they took."""

    value: float
    converged: bool
    sweeps: int


class Approximation(NamedTuple):
    """EP's evidence, its law of each θ_t given all of y, and a function that builds its law of the path."""

    evidence: Evidence
    marginals: GaussianMarginals
    posterior: Callable[[], SitePosterior]


class LastLaw(NamedTuple):
    """EP's evidence, and its (p,) mean and (p, p) covariance of the last state."""

    evidence: Evidence
    mean: Array
    cov: Array


@dataclass(frozen=True)
class EP:
    """Expectation propagation on one series. Each method runs it afresh.

    A method raises `IntractableError` if the series would not fit in memory, or if the state overflows.

    Parameters
    ----------
    model
        The model.
    y : (n, m) array
        The outcomes, with NaN for a missing one.
    tol
        The sites have converged when no marginal moves by more than this many standard deviations.
    max_iter
        The most sweeps to make. A sweep updates every site twice.
    """

    model: Model
    y: Array
    tol: float = TOLERANCE
    max_iter: int = MAX_ITERATIONS

    def smooth(self) -> Approximation:
        """Return the law of each state given all of y, with the evidence."""
        with suppress(_RoundingError):
            return self._smooth_by_adjoints()
        posterior, converged, sweeps = self._by_two_filters()
        evidence = Evidence(posterior.log_evidence(), converged, sweeps)
        return Approximation(evidence, posterior.marginals(self.model.p), lambda: posterior)

    def evidence(self) -> Evidence:
        """Return the estimate of log p(y), without the cost of the marginals."""
        with suppress(_RoundingError):
            return _AdjointForm(self).fit()
        posterior, converged, sweeps = self._by_two_filters()
        return Evidence(posterior.log_evidence(), converged, sweeps)

    def fit_sites(self, start: Sites | None = None) -> tuple[Evidence, Sites]:
        """Return the evidence and the nm sites. Sweeps begin from `start`, the sites of a nearby model."""
        with suppress(_RoundingError):
            form = _AdjointForm(self, start)
            return form.fit(), form.sites
        posterior, converged, sweeps = self._by_two_filters(start)
        return Evidence(posterior.log_evidence(), converged, sweeps), posterior.sites

    def centred(self, sites: Sites) -> Sites:
        """Return this model's nm `sites` as functions of the distance from their intervals' starts."""
        if is_binary(self.model):
            return sites
        low = site_system(self.model, self.y, packed=True).low.ravel()
        return sites._replace(shift=sites.shift - sites.precision * low, mean=sites.mean - low)

    def evidence_with(self, centred: Sites) -> float:
        """Return the part of the evidence that changes with the model while `centred` sites are held.

        The sites move with their intervals' starts, and their cavities are held too. So of the outcomes' own
        masses, only those of bounded intervals change, and the Jacobians of points.
        """
        form = _AdjointForm(self, centred)
        total, width = form.log_normaliser(), form.system.width.ravel()
        if (bounded := np.flatnonzero((width > 0) & (width < np.inf))).size:
            precision, shift, mean, sd = (own[bounded] for own in centred)
            widen = 1 / (1 - precision * sd**2)
            total += interval.log_predictives(
                (mean - shift * sd**2) * widen, sd**2 * widen, width[bounded]
            ).sum()
        return total + float(form.system.log_jacobian.sum())

    def last_law(self) -> LastLaw:
        """Return the law of the last state, without the cost of the other marginals."""
        with suppress(_RoundingError):
            form, p = _AdjointForm(self), self.model.p
            evidence, (mean, cov) = form.fit(), form.last_moments()
            return LastLaw(evidence, mean[:p], cov[:p, :p])
        evidence, marginals, _ = self.smooth()
        return LastLaw(evidence, marginals.mean[-1], marginals.cov[-1])

    def posterior(self, start: Sites | None = None) -> SitePosterior:
        """Return the Gaussian law of the whole path, for samplers that correct it and need no convergence.

        The sweeps begin from `start`, if given: the sites of a nearby model on the same outcomes.
        """
        if self.model.p < _MANY_STATES:
            return self._by_two_filters(start)[0]
        return self._with_sites(self.fit_sites(start)[1])

    def _with_sites(self, sites: Sites) -> SitePosterior:
        law = SitePosterior(site_system(self.model, self.y))
        law.set_sites(sites.precision[law.observed], sites.shift[law.observed])
        return law

    def _by_two_filters(self, start: Sites | None = None) -> tuple[SitePosterior, bool, int]:
        posterior = SitePosterior(site_system(self.model, self.y))
        if start is not None:
            posterior.start_from(start)
        return posterior, *posterior.iterate(MOMENTS, self.tol, self.max_iter)

    def _smooth_by_adjoints(self) -> Approximation:
        form, p = _AdjointForm(self), self.model.p
        laws = Moments.empty(self.model.n, form.system.a0.size)
        evidence, sites = form.fit(laws), form.sites
        del form  # on a long series, the marginals need its memory
        mean, cov = np.ascontiguousarray(laws.mean[:, :p]), np.ascontiguousarray(laws.cov[:, :p, :p])
        return Approximation(evidence, GaussianMarginals(mean, cov), partial(self._with_sites, sites))


class _RoundingError(ArithmeticError):
    """The adjoint form has lost too many digits."""


class _AdjointForm:
    """The arrays of the adjoint form, and its alternation of Kalman filter and adjoint pass."""

    def __init__(self, ep: EP, start: Sites | None = None) -> None:
        self.system = system = site_system(ep.model, ep.y, packed=True)
        n, m, q = system.rows.shape
        check_memory(n * (m * (7 + 2 * q) + q * (q + 1)), TOO_MANY_STATES)
        self._ep, self._rule, self._no_track = ep, MOMENTS if start is None else KEEP, Track.empty(0, q)
        self.sites = Sites.flat(n * m) if start is None else Sites(*np.array(start))
        self._trace = Trace.empty(n * m, q)
        transposed = system.G if system.G.shape[1] == 1 else system.G.mT.copy()
        self._workspace = adjoint.Workspace(transposed, np.zeros((1, 1, q)), np.empty((6, q, q)))

    def _forward(self, track: Track) -> None:
        filter_sites(self.system, self.sites, self._rule, self._trace, track, self._workspace.scratch)
        self._rule = KEEP  # only the first pass forward sets the sites

    def _there_and_back(self, step: float, track: Track) -> tuple[float, float]:
        self._forward(track)
        change, condition, value = adjoint.backward(
            self.system, self.sites, self._trace, step, track.predicted, self._workspace
        )
        if not (condition * _ROUNDING <= min(self._ep.tol, TOLERANCE) and np.isfinite(change + value)):
            raise _RoundingError
        return change, value

    def fit(self, laws: Moments | None = None) -> Evidence:
        """Converge, and fill `laws` with the smoothed laws if it is given.

        A sweep is two passes that update the sites, as in the two-filter form. The first pass of all is the
        assumed-density filter's.
        """
        converged, passes = sweep_until_converged(
            lambda step: self._there_and_back(step, self._no_track)[0],
            self._ep.tol,
            2 * self._ep.max_iter - 1,
        )
        track = self._no_track if laws is None else self._no_track._replace(predicted=laws)
        return Evidence(self._there_and_back(0.0, track)[1], converged, passes // 2 + 1)

    def log_normaliser(self) -> float:
        """Return the log integral of the prior times the sites, which were given centred."""
        low, precision, centred = self.system.low.ravel(), self.sites.precision, self.sites.shift
        self.sites = self.sites._replace(shift=centred + precision * low)
        self._forward(self._no_track)
        mean, variance = self._trace[:2]
        return float(log_site_integrals(mean - low, variance, precision, centred).sum())

    def last_moments(self) -> tuple[Array, Array]:
        self._forward(self._no_track)
        return self._workspace.scratch[0, 0], self._workspace.scratch[1]
