"""The adjoint pass: EP's fast way of going back through the series and updating every site.

To update a site, EP needs the law of its u = fᵀθ given all the sites. The Kalman filter (`forward`) gives the
state's law N(a, P) given the earlier ones. All that the remaining sites add is held in a vector r and a
matrix N, the *adjoint variables*: the smoothed law is N(a + P r, P − P N P). This is the Kalman smoother of
Bryson and Frazier, and of de Jong (1989). Start from r = 0 and N = 0 after the last site. Going back over a
site with precision k, shift h and gain g = P f,

    w = k / (1 + k fᵀg),    L = I − w g fᵀ,
    r ← r + f (h − k fᵀa − k gᵀr) / (1 + k fᵀg),    N ← w f fᵀ + Lᵀ N L.

The site's marginal is then N(fᵀa + gᵀr, fᵀg − gᵀN g), and dividing the site out of that gives its cavity.
Updating the site adds a multiple of d = f − N g to r, and one of d dᵀ to N. So the earlier sites see the
change at once, exactly as in the site-by-site Algorithm 1 of Anceschi, Fasano and Rebaudo (2023). After the
sites of one time, the pass steps back with r ← Gᵀr and N ← GᵀN G.

The advantage is that no linear system is solved. With q entries in the state and a diagonal G, a site costs
q², where `two_filter` costs q³, and it stores one vector and not two matrices.
On 1,000 times with G = I, EP in the two-filter form took
1.5 times the CPU seconds with 2 states, 6 times with 10, and 17 times with 30.

The price is that P − P N P is a difference, which loses its digits under a very wide prior. The pass reports
how much it magnifies rounding, and `fit` changes to the two-filter form when that is too much.
"""

import math
from typing import NamedTuple

from dynprobit.ep.forward import Moments, Trace, combine_rows
from dynprobit.ep.rules import MOMENTS, log_site_integrals, movement, new_site
from dynprobit.ep.sites import Sites
from dynprobit.jit.compiler import inline, lean_kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval


class Workspace(NamedTuple):
    """The arrays that the pass needs, since it allocates none."""

    G_transposed: Array  # packed or full, like the system's G
    no_noise: Array  # (1, 1, q) zeros: a packed W for the step back in time
    scratch: Array  # (6, q, q)


class _Adjoint(NamedTuple):
    r: Array
    N: Array
    Ng: Array  # room for N times the current site's gain


@inline
def _absorb(
    system: kalman.System, place: tuple[int, int], sites: Sites, trace: Trace, step: float, adjoint: _Adjoint
) -> tuple[float, float, float]:
    """Carry r and N back over the site at (time, outcome), and return its share of `backward`'s results."""
    (t, j), (r, N, Ng), gains = place, adjoint, trace.gains
    rows, low, width = system.rows, system.low[t, j], system.width[t, j]
    s, size = t * rows.shape[1] + j, r.size
    gr = gNg = 0.0
    combine_rows(N, gains[s], Ng)
    for i in range(size):
        gr += gains[s, i] * r[i]
        gNg += gains[s, i] * Ng[i]
    # The marginal of u given all the sites, and then its cavity.
    precision, shift = sites.precision[s], sites.shift[s]
    prior_mean, prior_variance = trace.prior_mean[s], trace.prior_variance[s]
    shrink = 1 / (1 + precision * prior_variance)
    innovation = (shift - precision * (prior_mean + gr)) * shrink
    mean = prior_mean + gr + prior_variance * innovation
    variance = max((prior_variance - gNg * shrink) * shrink, 0.0)
    condition = (1 + trace.gross_variance[s]) * trace.gross_variance[s] / (variance + 1e-300)
    widen = 1 / (1 - precision * variance)
    cavity_mean, cavity_variance = (mean - shift * variance) * widen, variance * widen
    change = r_along_d = N_along_d = log_term = 0.0
    if step == 0:
        # Measured from the interval's start, the two integrals stay small, and their difference accurate.
        centred = shift - precision * low
        log_term = (
            interval.log_predictive(cavity_mean - low, cavity_variance, width)
            - log_site_integrals(cavity_mean - low, cavity_variance, precision, centred)
            + log_site_integrals(prior_mean - low, prior_variance, precision, centred)
            + system.log_jacobian[t, j]
        )
    else:
        new_precision, new_shift = new_site(MOMENTS, cavity_mean, cavity_variance, 0.0, low, width)
        precision_step, shift_step = step * (new_precision - precision), step * (new_shift - shift)
        sites.precision[s], sites.shift[s] = precision + precision_step, shift + shift_step
        narrow = 1 / (1 + precision_step * variance)
        r_along_d, N_along_d = (shift_step - precision_step * mean) * narrow, precision_step * narrow
        mean, sd = mean + variance * r_along_d, math.sqrt(variance * narrow)
        change = movement(mean, sd, sites.mean[s], sites.sd[s])
        sites.mean[s], sites.sd[s] = mean, sd
    # The old site and its update are added together. In terms of N before either, d = d_f f − shrink Ng, so
    # N gains of_ff f fᵀ − of_fn (f Ngᵀ + Ng fᵀ) + of_nn Ng Ngᵀ.
    w = precision * shrink
    d_f = shrink * (1 + w * gNg)
    of_ff = w * (1 + w * gNg) + N_along_d * d_f**2
    of_fn, of_nn = w + N_along_d * d_f * shrink, N_along_d * shrink**2
    for i in range(size):
        f = rows[t, j, i]
        r[i] += (innovation + r_along_d * d_f) * f - r_along_d * shrink * Ng[i]
        by_row, by_Ng = of_ff * f - of_fn * Ng[i], of_nn * Ng[i] - of_fn * f
        for k in range(i + 1):  # kept exactly symmetric, or an explosive G would blow up the difference
            N[i, k] = N[k, i] = N[i, k] + by_row * rows[t, j, k] + by_Ng * Ng[k]
    return change, condition, log_term


@inline
def _smooth_in_place(laws: Moments, t: int, r: Array, N: Array, scratch: Array) -> None:
    """Replace time t's N(a, P) by N(a + P r, P − P N P)."""
    P, Pr, row_of_PN, row_of_PNP = scratch[3], scratch[2, 0], scratch[4, 0], scratch[5, 0]
    for i in range(r.size):
        for k in range(r.size):
            P[i, k] = laws.cov[t, i, k]
    combine_rows(P, r, Pr)
    for i in range(r.size):
        laws.mean[t, i] += Pr[i]
        combine_rows(N, P[i], row_of_PN)
        combine_rows(P, row_of_PN, row_of_PNP)
        for k in range(i + 1):
            laws.cov[t, i, k] = laws.cov[t, k, i] = P[i, k] - row_of_PNP[k]


@lean_kernel
def backward(
    system: kalman.System, sites: Sites, trace: Trace, step: float, laws: Moments, workspace: Workspace
) -> tuple[float, float, float]:
    """Make one adjoint pass, from the last site to the first.

    Parameters
    ----------
    system
        The model and outcomes. Its G and W may be packed.
    sites
        The nm sites, which are updated in place.
    trace
        The record of a forward pass over these same sites.
    step
        The share of the way that each site moves to its update. With 0, the pass computes the evidence.
    laws
        That forward pass's predicted laws, which become the smoothed laws. They may be empty.
    workspace
        Working space.

    Returns
    -------
    change
        The largest movement of a site's marginal, in standard deviations.
    condition
        The largest factor by which P − P N P magnifies rounding.
    log_evidence
        EP's estimate of log p(y) if `step` is 0, and otherwise 0.
    """
    rows, change, condition, log_evidence = system.rows, 0.0, 0.0, 0.0
    G_transposed, no_noise, scratch = workspace
    r, N, work = scratch[0, 0], scratch[1], scratch[3]
    adjoint = _Adjoint(r, N, scratch[2, 0])
    for i in range(r.size):
        r[i] = 0.0
        for k in range(r.size):
            N[i, k] = 0.0
    for t in range(len(rows) - 1, -1, -1):
        for j in range(rows.shape[1] - 1, -1, -1):
            if system.observed[t, j]:
                moved, magnified, log_term = _absorb(system, (t, j), sites, trace, step, adjoint)
                change, condition = max(change, moved), max(condition, magnified)
                log_evidence += log_term
        if len(laws.mean):
            _smooth_in_place(laws, t, r, N, scratch)
        kalman.predict_mean(G_transposed, t, r, work)
        kalman.predict_cov(G_transposed, no_noise, t, N, work)
    return change, condition, log_evidence
