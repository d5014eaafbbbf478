"""Nested EP: skewed marginals from EP's Gaussian, after Cseke and Heskes (2011).

The density of one state x is proportional to the likelihood with x held fixed, times x's prior density. There
are two estimates of that:

- The *factorised* one multiplies EP's marginal by E[likelihood / site | x] for each site alone. If ξ is x
  standardised and c = Cov(u, ξ), then given x the site's u is N(μ + c ξ, v − c²), so each has a closed form.
- The *nested* one runs EP to convergence at each x; see `held`.

Every marginal gets the first. It gets the second too if the first moved it so far that its own error may be
over the tolerance. Both use only the times that are still correlated with x.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from dynprobit.ep.held import HeldWindow
from dynprobit.ep.paths import PathSampler
from dynprobit.ep.rules import log_site_integrals
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.numerics.summaries.log_density import FIRST_NODES, SCORES, explore, summarise

TOLERANCE = 1e-3  # on a marginal's Wasserstein error, in sds
REACH = 10_000  # the most times that a marginal looks back, or ahead
_TABLE_ERROR = 1e-4  # what the nodes leave of that, unless the tolerance is less
_FORGOTTEN = 0.1  # a correlation; the skewness that a site lends to x goes with its cube
_CONTRAST = 3  # a site that is this many times as correlated counts, even if no single state of its time does
_LEFT_OVER = 0.25  # an estimate's error is taken as this share of its distance from the estimate before
_NODE_TOLERANCE = 20  # on an interval's mass, as a multiple of that, since such errors mostly cancel
_WORK, _WORK_PER_TIME = 2e8, 2e5  # the nested estimates' budget, in sites × (q³ + 50); 10⁶ is about 0.1 s
_MILD = 20  # up to this multiple, a parabola through three nodes gives the gap between the estimates
_FEW_NODES = np.sqrt(3) * np.array([-1.0, 0.0, 1.0])
_PARABOLA = np.linalg.inv(np.vander(_FEW_NODES))
_WEIGHTS = special.softmax(-(SCORES**2) / 2)
_GAUSSIAN = np.append([0.0, 1.0], SCORES)


def check_work(n: int, m: int, p: int, reach: int) -> None:
    """Raise `IntractableError` if `n` times of `m` outcomes and `p` states need too much, at this `reach`."""
    check_memory(6 * n * p * SCORES.size, "the number of times, or use method='ep'")
    check_duration(n * min(n, reach) * p * (5e-7 * m + 5e-10 * p**2), "window, or use method='ep'")


class _Path(NamedTuple):
    """EP's law of the path, as far as its covariances need."""

    rows: Array  # (n, m, q)
    A: Array  # (n, q, q): the regression of each state on the one before
    cov: Array  # (n, q, q)
    site_sd: Array  # (nm,)


@kernel
def _covariances(path: _Path, t: int, step: int, reach: int, sd: Array) -> Array:
    """Return Cov(u, θ_t / sd) as (times, m, q), from time `t` on by `step` of ±1 until θ_t is forgotten."""
    (rows, A, cov, site_sd), (n, m, q) = path, path.rows.shape
    count = min(reach + 1, n - t if step > 0 else t + 1)
    found, carry = np.empty((count, m, q)), cov[t].copy() if step > 0 else np.eye(q)
    for lag in range(count):
        s, largest = t + step * lag, 0.0
        if lag:
            carry = A[s] @ carry if step > 0 else A[s + 1].T @ carry
        cross = carry if step > 0 else cov[s] @ carry  # of θ_s with θ_t
        for k in range(q):
            for i in range(q):
                largest = max(largest, abs(cross[i, k]) / (sd[k] * np.sqrt(abs(cov[s, i, i])) + 1e-300))
            for j in range(m):
                total = 0.0
                for i in range(q):
                    total += rows[s, j, i] * cross[i, k]
                found[lag, j, k] = total / sd[k]
                largest = max(largest, abs(found[lag, j, k]) / (_CONTRAST * site_sd[s * m + j] + 1e-300))
        if lag and largest < _FORGOTTEN:
            return found[:lag]
    return found


@kernel
def _factorised(sites: Array, c: Array, nodes: Array) -> Array:
    """Return the factorised log density at `nodes`. The rows of `sites` are unpacked below."""
    values = -(nodes**2) / 2
    for s in range(c.size):
        mean, precision, shift, width = sites[0, s], sites[2, s], sites[3, s], sites[4, s]
        if width == 0.0 or c[s] == 0.0:
            continue
        variance = max(sites[1, s] - c[s] ** 2, 0.0)
        widen = 1 / max(1 - precision * variance, 1e-12)
        for i in range(nodes.size):
            centre = mean + c[s] * nodes[i]
            values[i] += log_site_integrals(centre, variance, -precision, -shift)
            values[i] += interval.log_predictive((centre - shift * variance) * widen, variance * widen, width)
    return values


class Corrected(NamedTuple):
    """The laws of one time's p states, each standardised by EP's mean and sd."""

    laws: Array  # (p, 2 + scores): as `log_density.summarise` gives them
    error: Array  # (p,): the estimate of each one's Wasserstein error, in sds
    start: int  # the first time that they depend on


def _distance(law: Array, other: Array) -> float:
    return float(_WEIGHTS @ np.abs(law[2:] - other[2:]) / law[1])


class Corrector:
    """Corrects the marginals of EP's `posterior` for the first `p` states, to a Wasserstein error of `tol`.

    A marginal depends on at most `reach` times on either side. The work is shared among `times` times.

    Attributes
    ----------
    gaussian
        EP's marginals of the whole state.
    """

    def __init__(self, posterior: SitePosterior, p: int, tol: float, reach: int, times: int) -> None:
        system, sites = posterior.system, posterior.sites
        self._posterior, self._p, self._tol, self._reach = posterior, p, tol, reach
        self._floor = min(max(tol, _TABLE_ERROR / 100), _TABLE_ERROR)
        self.gaussian = posterior.marginals(system.a0.size)
        self._path = _Path(system.rows, PathSampler(posterior).A, self.gaussian.cov, sites.sd)
        self._budget, low = max(_WORK / times, _WORK_PER_TIME), system.low.ravel()
        centred = sites.mean - low, sites.sd**2, sites.precision, sites.shift - sites.precision * low
        self._sites = np.array([*centred, system.width.ravel()])

    def at(self, t: int) -> Corrected:
        """Return the corrected laws of time `t`."""
        rows, mean, sd = self._posterior.system.rows, self.gaussian.mean[t], self.gaussian.sd[t]
        varies, (n, m, q) = sd > 1e-10 * np.abs(mean), rows.shape
        before, after = (
            _covariances(self._path, t, step, self._reach, np.where(varies, sd, np.inf)) for step in (-1, 1)
        )
        start, stop = t + 1 - len(before), t + len(after)
        c = np.concatenate([before[:0:-1], after]).reshape(-1, q).T.copy()
        sites, node_tol = self._sites[:, start * m : stop * m].copy(), _NODE_TOLERANCE * self._floor
        laws, error, tables = np.tile(_GAUSSIAN, (self._p, 1)), np.zeros(self._p), {}
        for j in np.flatnonzero(varies[: self._p]):
            nodes, values, is_found = explore(partial(_factorised, sites, c[j]), FIRST_NODES, node_tol)
            if is_found:
                laws[j], tables[j] = summarise(nodes, values), (nodes, values)
            error[j] = _LEFT_OVER * _distance(laws[j], _GAUSSIAN) if is_found else np.inf
        affordable = int(self._budget // ((stop - start) * m * (q**3 + 50)))
        wanted = [j for j in np.argsort(-error)[:affordable] if error[j] > self._tol]
        if wanted:
            window = HeldWindow(self._posterior, start, stop, t)
        for j in wanted:
            nested = partial(window.log_densities, j, mean[j], sd[j])
            nodes, values = tables.get(j, (FIRST_NODES, FIRST_NODES))
            if error[j] < _MILD * self._floor:
                gaps = nested(_FEW_NODES) - _factorised(sites, c[j], _FEW_NODES)
                values = values + np.polyval(_PARABOLA @ gaps, nodes)
                is_found = bool(np.isfinite(gaps).all())
            else:
                nodes, values, is_found = explore(nested, nodes, node_tol)
            law = summarise(nodes, values) if is_found else laws[j]
            laws[j], error[j] = law, _LEFT_OVER * _distance(law, laws[j]) if is_found else np.inf
        if (len(before) > self._reach and start) or (len(after) > self._reach and stop < n):
            error[varies[: self._p]] = np.inf  # the outcomes out of reach may still skew it
        return Corrected(laws, error + self._floor * varies[: self._p], start)
