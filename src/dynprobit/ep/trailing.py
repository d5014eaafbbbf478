"""EP for filtering: it updates only the sites of a trailing window of recent outcomes.

The current state and the values u of the window's sites are held as one Gaussian N(μ, S). When site s changes
its precision and shift by Δk and Δm, with c = 1 / (1 + Δk S_ss),

    μ ← μ + c (Δm − Δk μ_s) S_s,    S ← S − c Δk S_s S_sᵀ,

which is EP's usual rank-one update (Minka 2001). A site is refitted whenever its marginal has moved. The
state has *forgotten* a site once it explains almost none of the variance of its u, for then later outcomes
cannot move it. Such a site leaves the window and stays as it is, so the work at each time is bounded.

In a large window the updates of S are the cost, so they are collected and applied in blocks. A site also
keeps its precision while that is nearly right. Its shift alone then matches the mean, and S does not change.
"""

import math

import numpy as np
from scipy.linalg.blas import dgemm

from dynprobit.ep.rules import match_moments
from dynprobit.ep.sites import Sites
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import check_memory

_TOLERANCE = 0.003  # on the movement of a site's marginal, in sds
_SLACK = 0.01  # in a large window, a precision is kept until it is wrong by this share
_LARGE = 256  # entries of the joint law, past which updating its covariance is most of the work
_FORGOTTEN = 0.003  # the share of a site's variance that the state still explains
_MAX_SWEEPS = 200
_BLOCK = 48  # rank-one updates applied together
_BATCH = 8  # sites dropped together, since moving the rest costs


@kernel
def _predict(G: Array, W: Array, mean: Array, cov: Array, size: int) -> None:
    q = len(G)
    moved = np.zeros((q, size + 1))
    for i in range(q):
        for k in range(q):
            if G[i, k] != 0.0:
                moved[i, size] += G[i, k] * mean[k]
                for j in range(size):
                    moved[i, j] += G[i, k] * cov[k, j]
    for i in range(q):
        mean[i] = moved[i, size]
        for j in range(q, size):
            cov[i, j] = cov[j, i] = moved[i, j]
        for j in range(i + 1):
            total = W[i, j]
            for k in range(q):
                total += moved[i, k] * G[j, k]
            cov[i, j] = cov[j, i] = total


@kernel
def _settle(
    mean: Array, cov: Array, sites: Sites, intervals: Array, q: int, size: int, visit: int, updates: Array
) -> tuple[int, int]:
    """Refit the sites that have moved, newest first and in a cycle, until none has or `updates` is full.

    A large `cov` is left as it was: each new precision adds a row to both matrices in `updates`, and the
    covariance is then cov − updates[0]ᵀ updates[1]. The cycle goes on from the `visit`-th visit to a site,
    and steps shorten if there have been many. Returns the number of visits so far, and of rows.
    """
    gains, scaled, variances = updates[0], updates[1], np.empty(size)
    for i in range(size):
        variances[i] = cov[i, i]
    held, count, unmoved, is_large = size - q, 0, 0, size > _LARGE
    while unmoved < held and count < len(gains) and visit < _MAX_SWEEPS * held:
        s, step = size - 1 - visit % held, 1.0 if visit < 10 * held else 0.5
        visit, unmoved = visit + 1, unmoved + 1
        variance, k, m = max(variances[s], 0.0), sites.precision[s], sites.shift[s]
        sd = math.sqrt(variance)
        if abs(mean[s] - sites.mean[s]) + abs(sd - sites.sd[s]) <= _TOLERANCE * sd:
            continue
        widen = 1 / max(1 - k * variance, 1e-12)
        cavity_mean, cavity_variance = (mean[s] - m * variance) * widen, variance * widen
        new_k, new_m = match_moments(cavity_mean, cavity_variance, intervals[0, s], intervals[1, s])
        whole = 1 / (1 + (new_k - k) * variance)
        if is_large and abs(new_k - k) < _SLACK * k:  # the shift alone can give the same mean
            new_k, new_m, whole = k, m + (new_m - m - (new_k - k) * mean[s]) * whole, 1.0
        k_step, m_step = step * (new_k - k), step * (new_m - m)
        shrink, unmoved = 1 / (1 + k_step * variance), 0
        pull = (m_step - k_step * mean[s]) * shrink
        sites.mean[s], sites.sd[s] = (mean[s] + variance * (new_m - m)) * whole, sd * math.sqrt(whole)
        sites.precision[s], sites.shift[s] = k + k_step, m + m_step
        gain = gains[count]
        for i in range(size):
            gain[i] = cov[s, i]
        for earlier in range(count):
            factor = scaled[earlier, s]
            for i in range(size):
                gain[i] -= factor * gains[earlier, i]
        for i in range(size):
            mean[i] += pull * gain[i]
            scaled[count, i] = k_step * shrink * gain[i]
            variances[i] -= scaled[count, i] * gain[i]
        if is_large:
            count += k_step != 0.0
        else:
            for i in range(size):
                factor = scaled[0, i]
                for j in range(size):
                    cov[i, j] -= factor * gain[j]
    return visit, count


@kernel
def _log_predictive(mean: float, variance: float, width: float) -> float:
    return interval.log_predictive(mean, variance, width)


def default_window(p: int) -> int:
    """Return the most sites to hold for `p` states, in case the state is slow to forget them."""
    return max(200, 20 * p)


def _explained_shares(cross: Array, variances: Array) -> Array:
    """From the first q rows of a covariance: the share of each later entry's variance that those explain."""
    q, sd = len(cross), np.sqrt(np.maximum(variances, 1e-300))
    correlation = cross / sd[:q, None] / sd
    return (
        correlation[:, q:] * np.linalg.solve(correlation[:, :q] + 1e-10 * np.eye(q), correlation[:, q:])
    ).sum(axis=0)


class TrailingEP:
    """EP on a trailing window. At each time, call `predict`, `append` and `refit` by outcome, and `forget`.

    Parameters
    ----------
    system
        The model and outcomes, with G and W in full.
    window
        The most sites to hold, give or take a few.

    Attributes
    ----------
    mean, cov
        The joint moments, in the first `size` places: the q entries of the state, and then the sites' values,
        oldest first.
    sites
        The sites, in the same places. Their `mean` and `sd` are those at which each would need no refit.
    intervals : (2, room) array
        The `low` and the `width` of each site, in the same places.
    converged
        Whether every `refit` has converged.
    """

    def __init__(self, system: kalman.System, window: int) -> None:
        self._system, self._window, self.q = system, window, system.a0.size
        room = self.q + min(window + system.rows.shape[1] + _BATCH, system.observed.size)
        check_memory(room * (room + 2 * _BLOCK), "window")
        self.mean, self.cov, self.sites = np.zeros(room), np.zeros((room, room)), Sites.flat(room)
        self.intervals, self.converged = np.zeros((2, room)), True
        self._updates = np.zeros((2, _BLOCK, room))
        self.restart(system.a0, system.P0)

    def restart(self, mean: Array, cov: Array) -> None:
        """Hold no sites, and a state with this (q,) `mean` and (q, q) `cov`."""
        self.mean[: self.q], self.cov[: self.q, : self.q], self.size, self._next_look = mean, cov, self.q, 0

    def state(self, p: int) -> tuple[Array, Array]:
        """Return views of the mean and covariance of the first `p` entries."""
        return self.mean[:p], self.cov[:p, :p]

    def newest_sites(self, count: int) -> tuple[Array, Array]:
        """Return the precision and the precision-times-mean of the newest `count` sites, each (count,)."""
        own = slice(self.size - count, self.size)
        return self.sites.precision[own].copy(), self.sites.shift[own].copy()

    def predict(self, t: int) -> None:
        """Move the state on to time `t`."""
        G, W = self._system.G, self._system.W
        _predict(G[t % len(G)], W[t % len(W)], self.mean, self.cov, self.size)

    def append(self, t: int, j: int) -> float:
        """Add a flat site for outcome `j` of time `t`, and return its log-likelihood given the past."""
        q, s, system = self.q, self.size, self._system
        row, low, width = system.rows[t, j], system.low[t, j], system.width[t, j]
        self.intervals[:, s] = low, width
        self.cov[s, :s] = self.cov[:s, s] = row @ self.cov[:q, :s]
        self.mean[s], self.cov[s, s] = row @ self.mean[:q], np.maximum(row @ self.cov[s, :q], 0.0)
        self.sites.precision[s] = self.sites.shift[s] = self.sites.sd[s] = 0.0
        self.sites.mean[s], self.size = np.inf, s + 1  # so that it counts as having moved
        return _log_predictive(self.mean[s] - low, self.cov[s, s], width) + system.log_jacobian[t, j]

    def refit(self, shift: float = 0.0) -> None:
        """Add `shift` to the newest site's value u, and then update the sites until none moves."""
        s = self.size - 1
        self.mean[s] += shift
        self.sites.shift[s] += self.sites.precision[s] * shift
        q, size, visit, count = self.q, self.size, 0, _BLOCK
        while count == _BLOCK:
            visit, count = _settle(
                self.mean, self.cov, self.sites, self.intervals, q, size, visit, self._updates
            )
            if count:  # whole rows are contiguous, so BLAS can update them in place
                (gains, scaled), rows = self._updates[:, :count], self.cov[:size]
                dgemm(-1.0, gains.T, scaled[:, :size].T, 1.0, rows.T, trans_b=True, overwrite_c=True)
        self.converged &= visit < _MAX_SWEEPS * (size - q)

    def forgotten(self, newest: int, share: float) -> int:
        """Count the oldest of the `newest` sites of whose variance the state explains at most `share`."""
        own = np.r_[: self.q, self.size - newest : self.size]
        return int(
            np.argmax(
                np.append(_explained_shares(self.cov[: self.q, own], self.cov.diagonal()[own]), 1.0) > share
            )
        )

    def forget(self, keep: int = 0) -> None:
        """Drop the sites that are forgotten or past the window, but not the newest `keep`."""
        q, held = self.q, self.size - self.q
        if held < self._next_look:
            return
        dropped = min(max(self.forgotten(held, _FORGOTTEN), held - self._window), held - keep)
        self._next_look = min(held - dropped + _BATCH, self._window + 1 + min(self._window // 8, _BATCH - 1))
        if dropped:
            rest, size = slice(q + dropped, self.size), self.size - dropped
            for array in (self.mean, self.cov, *self.sites, *self.intervals):
                array[q:size] = array[rest]
            self.cov[:size, q:size], self.size = self.cov[:size, rest], size
