"""Resample-move (Gilks and Berzuini 2001): a particle filter that spreads its particles out again by MCMC.

Each outcome weights the particles by Φ(u), where u = fᵀθ, and they are resampled. When too few stay distinct,
Hamiltonian moves (`dynprobit.ep.hamiltonian`) shift each particle's state together with its values u for a
trailing window of outcomes. EP runs alongside (`dynprobit.ep.trailing`) to precondition the moves, which
leave the window's prior times its likelihood invariant.

An outcome leaves the window in one of two ways, and both keep the window's prior Gaussian, with a mean for
each particle and one covariance. If the state has forgotten it, each particle draws its latent variable z and
conditions on that, which is exact. If a full window pushes it out sooner, it takes the form of EP's Gaussian
site. That is an approximation, but its z would pin each particle in place, and the error of that is far
larger. `dynprobit.ep.renewal` refits those sites when the state has moved on.

If one outcome would cut the effective sample size below a fifth of the particles, the filter tempers it: it
applies the outcome in several smaller stages, and moves the particles between them.

For an outcome that is not binary, the mass of its interval, or the density of its point, stands for Φ(u).
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize

from dynprobit.ep.hamiltonian import Chains, adapted
from dynprobit.ep.renewal import Renewal, next_renewal, renew
from dynprobit.ep.site_posterior import check_posterior_memory
from dynprobit.ep.trailing import TrailingEP, default_window
from dynprobit.errors import IntractableError
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.algebra.linear import gather
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import check_memory, recycle_large_arrays
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.sampling.resampling import effective_size, systematic, warn_of_collapse

_MOVE_BELOW = 0.7  # the effective share of the particles, since the last moves
_LEFT_BEHIND, _MAX_MOVES = 0.03, 20  # moves go on until only this share of the particles can have stayed put
_LEAST_SHARE, _MAX_STAGES = 0.2, 2000  # a stage of tempering leaves this share effective
_BATCH = 4  # sites that leave together
_FORGOTTEN = 0.03  # the share of a site's variance that the state still explains


def _newest_intervals(ep: TrailingEP, count: int) -> Array:
    """Return the `low` and the `width` of the newest `count` sites, as (2, count)."""
    return ep.intervals[:, ep.size - count : ep.size].copy()


class WindowGaussian:
    """The window's prior times EP's sites, as a `dynprobit.ep.hamiltonian.Gaussian`.

    Parameters
    ----------
    prior_cov : (q + sites, q + sites) array
        The prior covariance of the state, followed by the sites' values.
    ep
        EP on a window that ends with those sites.
    """

    def __init__(self, prior_cov: Array, ep: TrailingEP) -> None:
        self._q, sites = ep.q, len(prior_cov) - ep.q
        self.precision, self.shift = ep.newest_sites(sites)
        self.low, self.width = _newest_intervals(ep, sites)
        root = covariance_root(prior_cov)
        root = root[:, root.any(axis=0)]
        loadings = np.sqrt(self.precision)[:, None] * root[self._q :]
        factor = np.linalg.cholesky(np.eye(root.shape[1]) + loadings.T @ loadings)
        self._root = np.linalg.solve(factor, root.T).T.copy()
        self._gain = self._root @ self._root[self._q :].T

    def means(self, prior_means: Array) -> Array:
        """Return each particle's mean given the sites, from the (q + sites, particles) `prior_means`."""
        return prior_means + self.response(
            self.shift[:, None] - self.precision[:, None] * self.at_sites(prior_means)
        )

    def noise(self, chains: int, rng: np.random.Generator) -> Array:
        """Return a centred draw for each of the `chains`, made with `rng`."""
        return self._root @ streams.normals(rng, self._root.shape[1], chains)

    def at_sites(self, deviation: Array) -> Array:
        """Return the rows of a `deviation` that belong to the sites."""
        return deviation[self._q :]

    def response(self, forces: Array) -> Array:
        """Return the covariance with the sites' values, times the (sites, chains) `forces`."""
        return self._gain @ forces


class Population:
    """`size` equally weighted particles, which start from the prior of `system` and draw with `rng`.

    Attributes
    ----------
    values : (q + sites, particles) array
        Each particle's state, followed by the values u of the window's sites, oldest first.
    prior_means, prior_cov
        The moments of `values` given only the outcomes that have left the window.
    """

    def __init__(self, system: System, size: int, rng: np.random.Generator) -> None:
        self._system, self._rng, self.q, self._steps = system, rng, system.a0.size, 2
        self.prior_means, self.prior_cov = np.repeat(system.a0[:, None], size, axis=1), system.P0.copy()
        self.values = self.prior_means + covariance_root(system.P0) @ streams.normals(rng, self.q, size)
        # Each line of descent's product of weights since the last moves, and the share that those freed.
        self._gained, self._freed = np.ones(size), 1.0

    @property
    def share(self) -> float:
        """The effective share of the particles, since the last moves.

        It is that of the weights' products, not the product of each step's: under a steady drift the same
        particles win every time. Resampling has already weighed the products once, so their mean is their
        second moment.
        """
        return self._freed / max(float(self._gained.mean()), 1.0)

    @property
    def sites(self) -> int:
        """The number of sites in the window."""
        return len(self.values) - self.q

    def predict(self, t: int) -> None:
        """Move the state on to time `t`."""
        q, cov = self.q, self.prior_cov
        G, W, root = (
            stack[t % len(stack)] for stack in (self._system.G, self._system.W, self._system.W_root)
        )
        self.values[:q] = G @ self.values[:q] + root @ streams.normals(self._rng, *self.values[:q].shape)
        self.prior_means[:q], cov[:q] = G @ self.prior_means[:q], G @ cov[:q]
        cov[:, :q] = cov[:, :q] @ G.T
        cov[:q, :q] += W

    def append(self, row: Array) -> None:
        """Add a site with this (q,) `row`, without yet weighting the particles by it."""
        q, cross = self.q, row @ self.prior_cov[: self.q]
        self.values, self.prior_means = (
            np.vstack([own, row @ own[:q]]) for own in (self.values, self.prior_means)
        )
        self.prior_cov = np.block([[self.prior_cov, cross[:, None]], [cross, max(cross[:q] @ row, 0.0)]])

    def resample(self, weights: Array, shift: float) -> None:
        """Resample by the (particles,) `weights`, and add `shift` to the newest site's value."""
        ancestors = systematic(weights, self._rng)
        self.values, self.prior_means = gather(self.values, ancestors), gather(self.prior_means, ancestors)
        self._gained = (self._gained * weights)[ancestors] / weights.mean()
        self.values[-1] += shift
        self.prior_means[-1] += shift

    def move(self, ep: TrailingEP, share: float) -> None:
        """Move the particles until they are distinct again, and warn if they cannot be made so.

        `ep` holds the window's sites, and `share` is the particles' effective share.
        """
        gaussian = WindowGaussian((self.prior_cov + self.prior_cov.T) / 2, ep)
        means = gaussian.means(self.prior_means)
        chains, stayed = (
            Chains(gaussian, gaussian.at_sites(means), self.values - means),
            np.full(means.shape[1], 1 - share),
        )
        for _ in range(_MAX_MOVES):
            accepted = chains.move(self._steps, self._rng)
            self._steps, stayed = adapted(self._steps, accepted.mean()), stayed * (1 - accepted)
            if stayed.mean() < _LEFT_BEHIND * share:
                break
        self.values = means + chains.deviation
        self._gained[:], self._freed = 1.0, 1 - float(stayed.mean())
        warn_of_collapse(self._freed * stayed.size, stayed.size, "raise draws, or use method='ep'")

    def adopt(self, renewal: Renewal, ep: TrailingEP) -> None:
        """Take the prior of a `renewal`. The particles are recentred on the rebuilt `ep`, and then moved."""
        self.prior_means[:], self.prior_cov = renewal.prior_mean[:, None], renewal.prior_cov
        self.values += (ep.state(ep.size)[0] - self.values.mean(axis=1))[:, None]
        self.move(ep, _LEAST_SHARE)

    def forget(self, count: int, ep: TrailingEP) -> None:
        """Draw the latent variables of the oldest `count` sites, which `ep` holds, and condition on them."""
        low, width = _newest_intervals(ep, self.sites)[:, :count]
        u = self.values[self.q : self.q + count] - low[:, None]
        latent, _ = interval.draws(u, width, streams.uniforms(self._rng, u.size))
        self.absorb(np.ones(count), latent + low[:, None])

    def absorb(self, precision: Array, shifts: Array) -> None:
        """Replace the oldest sites by Gaussian ones, which join the prior.

        Their `precision` is (count,), and their `shifts` are (count, particles), or one column for all.
        """
        end, cov = self.q + precision.size, self.prior_cov
        old, kept = slice(self.q, end), np.r_[: self.q, end : len(self.values)]
        gain = np.linalg.solve(np.eye(precision.size) + cov[old, old] * precision, cov[old, kept]).T
        self.prior_means = self.prior_means[kept] + gain @ (
            shifts - precision[:, None] * self.prior_means[old]
        )
        self.values, self.prior_cov = (
            self.values[kept],
            cov[np.ix_(kept, kept)] - gain * precision @ cov[old, kept],
        )


def _next_stage(u: Array, width: float, remaining: float | None) -> tuple[float, Array, float]:
    """Temper an outcome as Φ(u + b), lowering b towards 0 as far as leaves enough effective particles.

    An interval of finite `width`, or a point, is likewise widened by b at each end. `remaining` is the b
    already in u, or None at first. Returns the next b, the weights and their log mean.
    """
    before = 0.0 if remaining is None else interval.log_masses(u, width + 2 * remaining)

    def weigh(b: float) -> tuple[float, Array, float]:
        log_weights = interval.log_masses(u + (b - (remaining or 0.0)), width + 2 * b) - before
        if not math.isfinite(peak := log_weights.max()):
            raise IntractableError("the particles overflow; check that G is not explosive and the scale of F")
        weights = np.exp(log_weights - peak)
        return b, weights, peak + math.log(weights.mean())

    def surplus(b: float) -> float:
        return effective_size(weigh(b)[1]) / u.size - _LEAST_SHARE

    if effective_size((whole := weigh(0.0))[1]) >= _LEAST_SHARE * u.size:
        return whole
    return weigh(optimize.brentq(surplus, 0.0, remaining or 3 + max(-u.min(), u.max() - width), rtol=1e-4))


def resample_move_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, window: int | None = None
) -> Iterator[Step]:
    """Filter by resample-move.

    Parameters
    ----------
    model
        The model.
    y : (n, m) array
        The outcomes, with NaN for a missing one.
    draws
        The number of particles.
    rng
        The source of randomness.
    window
        The most past outcomes that a move revisits; by default max(200, 20p).

    Yields
    ------
    Step
        Each time's filtered and predicted particles, and the log-likelihood so far.

    Raises
    ------
    IntractableError
        If the particles would not fit in memory, overflow, or cannot reach an outcome.
    """
    system, window = site_system(model, y), default_window(model.p) if window is None else window
    check_memory(10 * draws * (system.a0.size + min(window + model.m, y.size)), "draws or window")
    if system.observed.sum() >= window + _BATCH:
        check_posterior_memory(system)  # now, and not at the first renewal
    recycle_large_arrays()
    ep, particles, total = TrailingEP(system, window + _BATCH), Population(system, draws, rng), 0.0
    pushed_out, moved, renew_at = False, False, 0
    for t, (rows, observed) in enumerate(zip(system.rows, system.observed, strict=True)):
        ep.predict(t)
        particles.predict(t)
        predicted = particles.values[: model.p].copy()
        for j in observed.nonzero()[0]:
            particles.append(rows[j])
            ep.append(t, j)
            low, width = system.low[t, j], system.width[t, j]
            total += system.log_jacobian[t, j]
            b: float | None = None
            for _ in range(_MAX_STAGES):
                next_b, weights, term = _next_stage(particles.values[-1] - low, width, b)
                shift, b = next_b - (b or 0.0), next_b
                particles.resample(weights, shift)
                ep.intervals[1, ep.size - 1] = width + 2 * b
                ep.refit(shift)
                total += term
                if particles.share < _MOVE_BELOW:
                    particles.move(ep, particles.share)
                    moved = True
                if b == 0:
                    break
            else:
                raise IntractableError(
                    f"the outcome in row {t} is too surprising for particles; use method='ep'"
                )
        if pushed_out and moved and t >= renew_at and particles.sites:
            moved, renew_at = False, next_renewal(system, t)
            if renewal := renew(ep, system, t, particles.sites):
                particles.adopt(renewal, ep)
                total = renewal.log_likelihood
        states = particles.values[: model.p].copy()
        yield Step(
            partial(np.asarray, states),
            partial(float, total),
            predicted,
            law=partial(Weighted, Cloud(states)),
        )
        if (stale := ep.forgotten(particles.sites, _FORGOTTEN)) >= _BATCH:
            particles.forget(stale, ep)
        if (extra := particles.sites - window) >= _BATCH:
            precision, shifts = ep.newest_sites(particles.sites)
            particles.absorb(precision[:extra], shifts[:extra, None])
            pushed_out = True
        ep.forget(keep=particles.sites)
