"""One Kalman pass forward and one information pass back, each renewing the sites as it meets them.

A site's cavity joins the forward message before it with the backward message after it. So a pass is
exactly the papers' site-by-site update, at a cost linear in n.
"""

import math
from typing import NamedTuple

from dynprobit.ep.rules import KEEP, movement, new_site
from dynprobit.jit.compiler import inline, lean_kernel, lean_subroutine
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array

PRECISION, SHIFT, SPREAD, CAVITY_MEAN, CAVITY_VARIANCE, PRIOR_MEAN, PRIOR_VARIANCE, MEAN, SD = range(9)


class Messages(NamedTuple):
    """Site j of time t has place tm + j."""

    sites: Array  # (9, nm), by the constants above; PRIOR_ is given the earlier sites alone
    mean: Array  # forward: N(mean, cov)
    cov: Array
    h: Array  # backward: exp(−θᵀJθ/2 + hᵀθ)
    J: Array


@lean_subroutine
def _renew(
    rows: Array, t: int, j: int, messages: Messages, rule: int, step: float, gain: Array, work: Array
) -> float:
    """Update one site. Returns how far the marginal of fᵀθ has moved since the last visit, in sds."""
    sites, means, covs, h, J = messages
    s, size = t * rows.shape[1] + j, gain.size
    for i in range(size):
        gain[i] = 0.0
        for k in range(size):
            gain[i] += covs[s, i, k] * rows[t, j, k]
            total = 1.0 if i == k else 0.0
            for inner in range(size):
                total += covs[s, i, inner] * J[s, inner, k]
            work[i, k] = total
    kalman.solve(work, gain)
    mean, variance = 0.0, max(kalman.site_value(rows, t, j, gain), 0.0)
    for i in range(size):
        pull = h[s, i]
        for k in range(size):
            pull -= J[s, i, k] * means[s, k]
        mean += rows[t, j, i] * means[s, i] + gain[i] * pull
    sites[CAVITY_MEAN, s], sites[CAVITY_VARIANCE, s] = mean, variance
    if rule != KEEP:
        precision, shift = new_site(rule, mean, variance, sites[SPREAD, s])
        sites[PRECISION, s] += step * (precision - sites[PRECISION, s])
        sites[SHIFT, s] += step * (shift - sites[SHIFT, s])
    shrink = 1 / (1 + sites[PRECISION, s] * variance)
    centre, sd = (mean + variance * sites[SHIFT, s]) * shrink, math.sqrt(variance * shrink)
    change = movement(centre, sd, sites[MEAN, s], sites[SD, s])
    sites[MEAN, s], sites[SD, s] = centre, sd
    return change


@lean_kernel
def forward(system: kalman.System, messages: Messages, rule: int, step: float, scratch: Array) -> float:
    rows, observed, G, W, _, a0, P0 = system
    sites, m, change = messages.sites, rows.shape[1], 0.0
    mean, cov, gain, work = kalman.start_from(a0, P0, scratch)
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        for j in range(m):
            s = t * m + j
            kalman.store(mean, cov, s, messages.mean, messages.cov)
            if observed[t, j]:
                change = max(change, _renew(rows, t, j, messages, rule, step, gain, work))
                value, variance = (
                    kalman.site_value(rows, t, j, mean),
                    kalman.site_variance(rows, t, j, cov, gain),
                )
                sites[PRIOR_MEAN, s], sites[PRIOR_VARIANCE, s] = value, variance
                precision = sites[PRECISION, s]
                shrink = 1 / (1 + precision * variance)
                kalman.update(
                    mean, cov, gain, (sites[SHIFT, s] - precision * value) * shrink, precision * shrink
                )
    return change


class Reversed(NamedTuple):
    """A system's transitions, arranged for the information pass."""

    G: Array  # transposed
    noises: Array  # (1 or n, q, q): row i is the i-th column of W's root
    nothing: Array  # one matrix of zeros


@inline
def _step_back(reverse: Reversed, t: int, h: Array, J: Array, gain: Array, work: Array) -> None:
    """From a message about θ_t to one about θ_{t−1}, integrating out one noise at a time."""
    w = min(t, len(reverse.noises) - 1)
    for i in range(h.size):
        shrink = 1 / (1 + kalman.site_variance(reverse.noises, w, i, J, gain))
        kalman.update(h, J, gain, -kalman.site_value(reverse.noises, w, i, h) * shrink, shrink)
    kalman.predict_mean(reverse.G, t, h, work)
    kalman.predict_cov(reverse.G, reverse.nothing, t, J, work)


@lean_kernel
def backward(
    system: kalman.System, reverse: Reversed, messages: Messages, rule: int, step: float, scratch: Array
) -> float:
    rows, sites, m, change = system.rows, messages.sites, system.rows.shape[1], 0.0
    h, J, gain, work = kalman.start_from(reverse.nothing[0, 0], reverse.nothing[0], scratch)
    for t in range(len(rows) - 1, -1, -1):
        for j in range(m - 1, -1, -1):
            s = t * m + j
            kalman.store(h, J, s, messages.h, messages.J)
            if system.observed[t, j]:
                if rule != KEEP:
                    change = max(change, _renew(rows, t, j, messages, rule, step, gain, work))
                for i in range(h.size):
                    gain[i] = rows[t, j, i]
                kalman.update(h, J, gain, sites[SHIFT, s], -sites[PRECISION, s])
        _step_back(reverse, t, h, J, gain, work)
    return change
