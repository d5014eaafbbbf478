"""The two-filter form: a Kalman filter forward and an information filter back, each updating the sites.

At a site, the forward message N(a, P) is the state's law given the earlier sites, and the backward message
exp(−θᵀJθ/2 + hᵀθ) is the likelihood of the later ones. Going back over a site with row f, precision k and
shift m adds k f fᵀ to J and m f to h. The site's cavity joins the two messages: with g = (I + P J)⁻¹ P f,

    u ~ N(fᵀa + gᵀ(h − J a), fᵀg).

This is the two-filter smoother of Fraser and Potter (1969). A pass is exactly the site-by-site update of
Algorithm 1 in Anceschi, Fasano and Rebaudo (2023), at a cost of q³ for each site. It is slower than
`adjoint`, but it keeps its digits under a wide prior, takes any rule, and leaves what `paths` needs.
"""

import math
from typing import NamedTuple

from dynprobit.ep.rules import KEEP, movement, new_site
from dynprobit.ep.sites import Sites
from dynprobit.jit.compiler import inline, lean_kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array


class Messages(NamedTuple):
    """What the passes know at each of the nm sites, from the other sites."""

    mean: Array  # (nm, q) and (nm, q, q): the forward message N(mean, cov), from the earlier sites
    cov: Array
    h: Array  # likewise: the backward message exp(−θᵀJθ/2 + hᵀθ), from the later sites
    J: Array
    prior_mean: Array  # (nm,): the moments of u under the forward message
    prior_variance: Array
    cavity_mean: Array  # (nm,): the moments of u under both messages
    cavity_variance: Array


class Update(NamedTuple):
    """How a pass changes each site."""

    rule: int  # one of those in `dynprobit.ep.rules`
    step: float  # the share of the way that the site moves
    spread: Array  # (nm,): read by the rule NEWTON alone


@inline
def _visit(
    system: kalman.System,
    place: tuple[int, int],
    sites: Sites,
    messages: Messages,
    update: Update,
    spare: tuple,
) -> float:
    """Find the cavity at (time, outcome) and update its site. Return how far its marginal moved, in sds."""
    (t, j), (rule, step, spread), (gain, work) = place, update, spare
    rows, means, covs, h, J = system.rows, messages.mean, messages.cov, messages.h, messages.J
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
    messages.cavity_mean[s], messages.cavity_variance[s] = mean, variance
    if rule != KEEP:
        precision, shift = new_site(rule, mean, variance, spread[s], system.low[t, j], system.width[t, j])
        sites.precision[s] += step * (precision - sites.precision[s])
        sites.shift[s] += step * (shift - sites.shift[s])
    shrink = 1 / (1 + sites.precision[s] * variance)
    centre, sd = (mean + variance * sites.shift[s]) * shrink, math.sqrt(variance * shrink)
    change = movement(centre, sd, sites.mean[s], sites.sd[s])
    sites.mean[s], sites.sd[s] = centre, sd
    return change


@lean_kernel
def forward(system: kalman.System, sites: Sites, messages: Messages, update: Update, scratch: Array) -> float:
    """Update the sites from first to last, and return the largest movement of a marginal, in sds.

    Parameters
    ----------
    system
        The model and outcomes, with G and W in full.
    sites
        The nm sites, which are updated in place.
    messages
        The backward messages are read. All the rest is overwritten.
    update
        How to change each site.
    scratch : (4, q, q) array
        Working space.
    """
    rows, observed, G, W, _, a0, P0, _, _, _ = system
    m, change = rows.shape[1], 0.0
    mean, cov, gain, work = kalman.start_from(a0, P0, scratch)
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        for j in range(m):
            s = t * m + j
            kalman.store(mean, cov, s, messages.mean, messages.cov)
            if observed[t, j]:
                change = max(change, _visit(system, (t, j), sites, messages, update, (gain, work)))
                value, variance = (
                    kalman.site_value(rows, t, j, mean),
                    kalman.site_variance(rows, t, j, cov, gain),
                )
                messages.prior_mean[s], messages.prior_variance[s] = value, variance
                precision = sites.precision[s]
                shrink = 1 / (1 + precision * variance)
                kalman.update(
                    mean, cov, gain, (sites.shift[s] - precision * value) * shrink, precision * shrink
                )
    return change


class Reversed(NamedTuple):
    """A system's transitions, arranged for the information pass."""

    G: Array  # transposed
    noises: Array  # (1 or n, q, q): row i is the i-th column of W's root
    zeros: Array  # (1, q, q)


@inline
def _step_back(reverse: Reversed, t: int, h: Array, J: Array, gain: Array, work: Array) -> None:
    """From a message about θ_t to one about θ_{t−1}, integrating out one noise at a time."""
    w = min(t, len(reverse.noises) - 1)
    for i in range(h.size):
        shrink = 1 / (1 + kalman.site_variance(reverse.noises, w, i, J, gain))
        kalman.update(h, J, gain, -kalman.site_value(reverse.noises, w, i, h) * shrink, shrink)
    kalman.predict_mean(reverse.G, t, h, work)
    kalman.predict_cov(reverse.G, reverse.zeros, t, J, work)


@lean_kernel
def backward(
    system: kalman.System, reverse: Reversed, sites: Sites, messages: Messages, update: Update, scratch: Array
) -> float:
    """Update the sites from last to first, and return the largest movement of a marginal, in sds.

    The arguments are those of `forward`, and `reverse` holds the system's transitions. It reads the forward
    messages and writes the backward ones. With the rule `KEEP` it leaves the cavities as they were.
    """
    rows, m, change = system.rows, system.rows.shape[1], 0.0
    h, J, gain, work = kalman.start_from(reverse.zeros[0, 0], reverse.zeros[0], scratch)
    for t in range(len(rows) - 1, -1, -1):
        for j in range(m - 1, -1, -1):
            s = t * m + j
            kalman.store(h, J, s, messages.h, messages.J)
            if system.observed[t, j]:
                if update.rule != KEEP:
                    change = max(change, _visit(system, (t, j), sites, messages, update, (gain, work)))
                for i in range(h.size):
                    gain[i] = rows[t, j, i]
                kalman.update(h, J, gain, sites.shift[s], -sites.precision[s])
        _step_back(reverse, t, h, J, gain, work)
    return change
