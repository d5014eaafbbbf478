"""The prior times one Gaussian site for each observed outcome: the law behind every linear-time smoother."""

import numpy as np

from dynprobit.ep import two_filter
from dynprobit.ep.iteration import sweep_until_converged
from dynprobit.ep.rules import KEEP, log_site_integrals
from dynprobit.ep.sites import Sites
from dynprobit.errors import IntractableError
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory
from dynprobit.posterior.marginals import GaussianMarginals


def check_posterior_memory(system: System) -> None:
    """Raise `IntractableError` if the `SitePosterior` of this `system` would not fit in memory."""
    n, m, q = system.rows.shape
    check_memory(n * (m * (9 + 2 * q * (q + 1)) + 5 * q * q), TOO_MANY_STATES)


class SitePosterior:
    """A Gaussian law of the whole path, held as its sites and the messages of `two_filter`.

    It starts as the prior. `set_sites` and `iterate` change the sites, and leave the messages in step.

    Parameters
    ----------
    system
        The model and outcomes, with G and W in full.

    Attributes
    ----------
    sites, messages
        With a place for each of the nm outcomes, missing or not.
    reverse
        The transitions, for the backward pass.
    observed : (nm,) array
        Which outcomes are observed.
    spread : (nm,) array
        Each site's argument to the rule `NEWTON`; see `dynprobit.ep.rules.new_site`.
    """

    def __init__(self, system: System) -> None:
        check_posterior_memory(system)
        n, m, q = system.rows.shape
        self.system, self.observed = system, system.observed.ravel()
        self._scalars, self._scratch = np.zeros((9, n * m)), np.empty((4, q, q))
        self.sites, self.spread = Sites(*self._scalars[:4]), self._scalars[4]
        (mean, h), (cov, J) = np.zeros((2, n * m, q)), np.zeros((2, n * m, q, q))
        self.messages = two_filter.Messages(mean, cov, h, J, *self._scalars[5:])
        self.reverse = two_filter.Reversed(system.G.mT.copy(), system.W_root.mT.copy(), np.zeros((1, q, q)))

    @classmethod
    def observing(cls, system: System, latent: Array | float) -> "SitePosterior":
        """Return the exact law of `system`'s path given `latent`, the signed z of each observed outcome."""
        posterior = cls(system)
        posterior.set_sites(1.0, latent)
        return posterior

    def set_sites(self, precision: Array | float, shift: Array | float) -> None:
        """Set the observed sites' `precision` and `shift`, each a number or one for each such site."""
        self.sites.precision[self.observed], self.sites.shift[self.observed] = precision, shift
        self._backward(KEEP)
        self._forward(KEEP)

    def start_from(self, sites: Sites) -> None:
        """Copy these nm `sites` as the start for `iterate`, which must follow."""
        self.sites.precision[:], self.sites.shift[:] = sites.precision, sites.shift
        self._backward(KEEP)

    def observed_sites(self) -> Sites:
        """Return a copy of the observed outcomes' sites."""
        return Sites(*(field[self.observed] for field in self.sites))

    def cavities(self) -> tuple[Array, Array]:
        """Return the mean and variance of each observed site's u, given all the other sites."""
        return self.messages.cavity_mean[self.observed], self.messages.cavity_variance[self.observed]

    def priors(self) -> tuple[Array, Array]:
        """Return the mean and variance of each observed site's u, given the earlier sites."""
        return self.messages.prior_mean[self.observed], self.messages.prior_variance[self.observed]

    def _forward(self, rule: int, step: float = 1.0) -> float:
        update = two_filter.Update(rule, step, self.spread)
        return two_filter.forward(self.system, self.sites, self.messages, update, self._scratch)

    def _backward(self, rule: int, step: float = 1.0) -> float:
        update = two_filter.Update(rule, step, self.spread)
        return two_filter.backward(
            self.system, self.reverse, self.sites, self.messages, update, self._scratch
        )

    def iterate(self, rule: int, tol: float, max_iter: int) -> tuple[bool, int]:
        """Sweep forward and back, updating the sites until they converge.

        Parameters
        ----------
        rule
            How to update a site; see `dynprobit.ep.rules`.
        tol
            The movement of the marginals, in standard deviations, below which the sites have converged.
        max_iter
            The most sweeps to make.

        Returns
        -------
        converged, sweeps
            Whether the sites converged, and the number of sweeps made.

        Raises
        ------
        IntractableError
            If the state overflows.
        """

        def sweep(step: float) -> float:
            self._forward(rule, step)
            return self._backward(rule, step)

        converged, sweeps = sweep_until_converged(sweep, tol, max_iter)
        self._forward(KEEP)
        if not np.isfinite(self._scalars).all():
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        return converged, sweeps

    def information(self) -> tuple[Array, Array]:
        """Return h (n, q) and J (n, q, q): the sites from time t onwards give exp(−θ_tᵀJθ_t/2 + hᵀθ_t)."""
        rows, first = self.system.rows[:, 0], slice(None, None, self.system.rows.shape[1])
        shift, precision = self.sites.shift[first, None], self.sites.precision[first, None, None]
        h = self.messages.h[first] + rows * shift
        return h, self.messages.J[first] + precision * rows[:, :, None] * rows[:, None]

    def predictions(self) -> tuple[Array, Array]:
        """Return the (n, q) means and (n, q, q) covariances of each state, given the earlier times' sites."""
        first = slice(None, None, self.system.rows.shape[1])
        return self.messages.mean[first], self.messages.cov[first]

    def marginals(self, p: int) -> GaussianMarginals:
        """Return the law of the state's first `p` entries at each time, given all the sites."""
        (h, J), (mean, cov) = self.information(), self.predictions()
        smoothed = np.linalg.solve(np.eye(h.shape[1]) + cov @ J, cov)[:, :p]
        pull = h - np.einsum("tij,tj->ti", J, mean)
        centre = mean[:, :p] + np.einsum("tij,tj->ti", smoothed, pull)
        return GaussianMarginals(centre, (smoothed[:, :, :p] + smoothed[:, :, :p].mT) / 2)

    def log_normaliser(self) -> float:
        """The log integral of the prior times the sites."""
        sites = self.observed_sites()
        return float(log_site_integrals(*self.priors(), sites.precision, sites.shift).sum())

    def log_constant(self) -> float:
        """Return what log p(y) adds to the log mean of the ratios of `dynprobit.ep.hamiltonian.log_ratios`.

        A missing outcome has u = 0, and so puts log Φ(0) into every ratio, which this takes out again.
        """
        missing = np.count_nonzero(~self.observed)
        return self.log_normaliser() + float(np.log(2) * missing + self.system.log_jacobian.sum())

    def log_evidence(self, times: int | None = None) -> float:
        """Return EP's estimate of log p(y), or of the first `times` if the later sites are flat.

        Each site is scaled to have the same integral against its cavity as the likelihood that it replaces.
        """
        (mean, variance), (prior_mean, prior_variance) = self.cavities(), self.priors()
        system, sites = self.system, self.observed_sites()
        low, width = system.low[system.observed], system.width[system.observed]
        centred = sites.precision, sites.shift - sites.precision * low
        exact = interval.log_predictives(mean - low, variance, width)
        scales = exact - log_site_integrals(mean - low, variance, *centred)
        terms = scales + log_site_integrals(prior_mean - low, prior_variance, *centred)
        return float(terms[: system.observed[:times].sum()].sum() + system.log_jacobian[:times].sum())
