"""The prior times one Gaussian site for each observed outcome: the form of every fast smoother."""

from collections.abc import Callable

import numpy as np

from dynprobit.ep import two_filter as passes
from dynprobit.ep.rules import KEEP, log_site_integrals
from dynprobit.ep.two_filter import PRECISION, PRIOR_MEAN, PRIOR_VARIANCE, SHIFT
from dynprobit.errors import IntractableError
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.results import GaussianMarginals

TOLERANCE = 1e-6
MAX_ITERATIONS = 500
_SHORTEST_STEP = 0.1


def sweep_until_still(sweep: Callable[[float], float], tol: float, max_iter: int) -> tuple[bool, int]:
    """`sweep(step)` says how far the marginals moved. The steps shorten whenever that grows."""
    step, previous, converged, sweeps = 1.0, np.inf, False, 0
    while sweeps < max_iter and not converged:
        change = sweep(step) / step
        sweeps += 1
        converged = change < tol
        step = max(step / 2, _SHORTEST_STEP) if change > previous else min(1.25 * step, 1.0)
        previous = change
    return converged, sweeps


def check_chain_memory(system: System) -> None:
    """Refuse a system whose `SiteChain` would not fit."""
    n, m, q = system.rows.shape
    check_memory(n * (m * (9 + 2 * q * (q + 1)) + 5 * q * q), "the number of times or of states")


class SiteChain:
    def __init__(self, system: System) -> None:
        check_chain_memory(system)
        n, m, q = system.rows.shape
        self.system, self.observed = system, system.observed.ravel()
        self.sites, self._scratch = np.zeros((9, n * m)), np.empty((4, q, q))
        vectors, matrices = np.zeros((2, n * m, q)), np.zeros((2, n * m, q, q))
        self.messages = passes.Messages(self.sites, vectors[0], matrices[0], vectors[1], matrices[1])
        self.reverse = passes.Reversed(system.G.mT.copy(), system.W_root.mT.copy(), np.zeros((1, q, q)))

    @classmethod
    def observing(cls, system: System, latent: Array | float) -> "SiteChain":
        """The exact law of the state given the latent variables, one for each observed site."""
        chain = cls(system)
        chain.set_sites(1.0, latent)
        return chain

    def set_sites(self, precision: Array | float, shift: Array | float) -> None:
        self.sites[PRECISION, self.observed], self.sites[SHIFT, self.observed] = precision, shift
        self.refresh()

    def read(self, *quantities: int) -> list[Array]:
        """Rows of `sites`, for the observed sites."""
        return [self.sites[quantity][self.observed] for quantity in quantities]

    def forward(self, rule: int, step: float = 1.0) -> float:
        return passes.forward(self.system, self.messages, rule, step, self._scratch)

    def backward(self, rule: int, step: float = 1.0) -> float:
        return passes.backward(self.system, self.reverse, self.messages, rule, step, self._scratch)

    def refresh(self) -> float:
        """Bring every message and cavity in line with the sites."""
        self.backward(KEEP)
        return self.forward(KEEP)

    def iterate(self, rule: int, tol: float, max_iter: int) -> tuple[bool, int]:
        def sweep(step: float) -> float:
            self.forward(rule, step)
            return self.backward(rule, step)

        converged, sweeps = sweep_until_still(sweep, tol, max_iter)
        self.forward(KEEP)
        if not np.isfinite(self.sites).all():
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        return converged, sweeps

    def information(self) -> tuple[Array, Array]:
        """h and J about θ_t, from the sites of time t onwards."""
        rows, first = self.system.rows[:, 0], slice(None, None, self.system.rows.shape[1])
        h = self.messages.h[first] + rows * self.sites[SHIFT, first, None]
        return h, self.messages.J[first] + self.sites[PRECISION, first, None, None] * rows[:, :, None] * rows[
            :, None
        ]

    def predictions(self) -> tuple[Array, Array]:
        """The mean and covariance of θ_t, from the sites before time t."""
        first = slice(None, None, self.system.rows.shape[1])
        return self.messages.mean[first], self.messages.cov[first]

    def marginals(self, p: int, information: tuple[Array, Array] | None = None) -> GaussianMarginals:
        """The predictions joined with some information: by default, that of all the remaining sites."""
        (h, J), (mean, cov) = information or self.information(), self.predictions()
        smoothed = np.linalg.solve(np.eye(h.shape[1]) + cov @ J, cov)[:, :p]
        pull = h - np.einsum("tij,tj->ti", J, mean)
        centre = mean[:, :p] + np.einsum("tij,tj->ti", smoothed, pull)
        return GaussianMarginals(centre, (smoothed[:, :, :p] + smoothed[:, :, :p].mT) / 2)

    def log_normaliser(self) -> float:
        """The log integral of the prior times the sites."""
        return float(log_site_integrals(*self.read(PRIOR_MEAN, PRIOR_VARIANCE, PRECISION, SHIFT)).sum())
