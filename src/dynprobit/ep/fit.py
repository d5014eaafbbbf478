"""EP by the adjoint passes, wherever their rounding stays far below the tolerance.

Under a very wide prior P − P N P loses its digits, and `SiteChain`, which is slower, takes over.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynprobit.ep import adjoint
from dynprobit.ep.fallback import fit_sites, log_evidence
from dynprobit.ep.messages import MAX_ITERATIONS, TOLERANCE, SiteChain, sweep_until_still
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.results import GaussianMarginals

_ROUNDING = 100 * np.finfo(float).eps  # with a margin for sums of many terms
_LOOSE_TOLERANCE, _FEW_SWEEPS = 1e-3, 200


class Evidence(NamedTuple):
    value: float
    converged: bool
    sweeps: int


class Approximation(NamedTuple):
    evidence: Evidence
    marginals: GaussianMarginals
    chain: Callable[[], SiteChain]  # for drawing paths


class LastLaw(NamedTuple):
    evidence: Evidence
    mean: Array  # (p,)
    cov: Array


class _RoundingError(ArithmeticError):
    pass


class _Passes:
    def __init__(self, system: System, tol: float) -> None:
        n, m, q = system.rows.shape
        check_memory(n * (m * (7 + 2 * q) + q * (q + 1)), "the number of times or of states")
        self._system, self._tol, self._fitted = system, tol, False
        self._transposed = system.G if system.G.shape[1] == 1 else system.G.mT.copy()
        self.sites, self._gains = np.zeros((n * m, 7)), np.empty((n * m, q))
        self._scratch, self._nothing = np.empty((6, q, q)), np.zeros((1, 1, q))
        self.no_moments = np.empty((0, q)), np.empty((0, q, q))

    def _there_and_back(self, step: float, moments: tuple[Array, Array]) -> tuple[float, float]:
        system, sites, gains, scratch = self._system, self.sites, self._gains, self._scratch
        adjoint.forward(system, sites, gains, not self._fitted, *moments, scratch)
        self._fitted = True
        change, condition, value = adjoint.backward(
            system, self._transposed, self._nothing, sites, gains, step, *moments, scratch
        )
        if not (condition * _ROUNDING <= min(self._tol, TOLERANCE) and np.isfinite(change + value)):
            raise _RoundingError
        return change, value

    def fit(self, max_iter: int, moments: tuple[Array, Array]) -> Evidence:
        """A sweep is two passes that renew the sites, as in `SiteChain`. The first of all is the filter's."""
        converged, passes = sweep_until_still(
            lambda step: self._there_and_back(step, self.no_moments)[0], self._tol, 2 * max_iter - 1
        )
        return Evidence(self._there_and_back(0.0, moments)[1], converged, passes // 2 + 1)

    def last_moments(self) -> tuple[Array, Array]:
        """A forward pass leaves the last state's mean and covariance in its scratch."""
        adjoint.forward(self._system, self.sites, self._gains, False, *self.no_moments, self._scratch)
        return self._scratch[0, 0], self._scratch[1]


def _by_adjoints(model: Model, y: Array, tol: float, max_iter: int) -> Approximation:
    system, p = site_system(model, y, packed=True), model.p
    passes, (n, _, q) = _Passes(system, tol), system.rows.shape
    mean, cov = np.empty((n, q)), np.empty((n, q, q))
    evidence, sites = passes.fit(max_iter, (mean, cov)), passes.sites
    del passes, system  # on a long series, the memory that the marginals need

    def chain() -> SiteChain:
        made = SiteChain(site_system(model, y))
        made.set_sites(sites[made.observed, adjoint.PRECISION], sites[made.observed, adjoint.SHIFT])
        return made

    marginals = GaussianMarginals(np.ascontiguousarray(mean[:, :p]), np.ascontiguousarray(cov[:, :p, :p]))
    return Approximation(evidence, marginals, chain)


def approximate(model: Model, y: Array, tol: float, max_iter: int) -> Approximation:
    try:
        return _by_adjoints(model, y, tol, max_iter)
    except _RoundingError:
        pass
    chain, converged, sweeps = fit_sites(model, y, tol, max_iter)
    return Approximation(
        Evidence(log_evidence(chain), converged, sweeps), chain.marginals(model.p), lambda: chain
    )


def ep_evidence(model: Model, y: Array) -> Evidence:
    """EP's estimate of log p(y), without the cost of the marginals."""
    try:
        passes = _Passes(site_system(model, y, packed=True), TOLERANCE)
        return passes.fit(MAX_ITERATIONS, passes.no_moments)
    except _RoundingError:
        chain, converged, sweeps = fit_sites(model, y)
        return Evidence(log_evidence(chain), converged, sweeps)


def last_law(model: Model, y: Array) -> LastLaw:
    """EP's law of the last state given all of y, to a loose tolerance and without the other marginals."""
    try:
        passes = _Passes(site_system(model, y, packed=True), _LOOSE_TOLERANCE)
        evidence, (mean, cov) = passes.fit(_FEW_SWEEPS, passes.no_moments), passes.last_moments()
        return LastLaw(evidence, mean[: model.p], cov[: model.p, : model.p])
    except _RoundingError:
        evidence, marginals, _ = approximate(model, y, _LOOSE_TOLERANCE, _FEW_SWEEPS)
        return LastLaw(evidence, marginals.mean[-1], marginals.cov[-1])
