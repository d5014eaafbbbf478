"""EP's passes in the adjoint form of the Kalman smoother (Bryson and Frazier; de Jong, 1989).

Given the prediction N(a, P), the smoothed state is N(a + P r, P − P N P). Renewing a site changes r and N
by one outer product, so a pass back is still the site-by-site update. With a diagonal G it costs q² for
each site, where `passes` costs q³, and it keeps one vector for each site, not two matrices.
"""

import math

from dynprobit.ep.rules import MOMENTS, log_site_integrals, movement, new_site
from dynprobit.jit.compiler import inline, lean_kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal

# The PRIOR_ moments are given the earlier sites. REACH is that variance with no terms cancelling.
PRECISION, SHIFT, PRIOR_MEAN, PRIOR_VARIANCE, REACH, MEAN, SD = range(7)


@inline
def _combine_rows(matrix: Array, weights: Array, result: Array) -> None:
    """weightsᵀ matrix, passing over the zeros of a sparse row of F."""
    for k in range(result.size):
        result[k] = 0.0
    for i in range(result.size):
        weight = weights[i]
        if weight != 0.0:
            for k in range(result.size):
                result[k] += weight * matrix[i, k]


@lean_kernel
def forward(
    system: kalman.System, sites: Array, gains: Array, fit: bool, means: Array, covs: Array, scratch: Array
) -> None:
    """The Kalman filter on the sites, or with `fit` assumed-density filtering, which sets them.

    `gains` gets P f for each site. `means` and `covs`, unless they are empty, get each time's prediction.
    """
    rows, observed, G, W, _, a0, P0 = system
    mean, cov, gain, work = kalman.start_from(a0, P0, scratch)
    row = scratch[4, 0]
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        if len(means):
            kalman.store(mean, cov, t, means, covs)
        for j in range(rows.shape[1]):
            if not observed[t, j]:
                continue
            s, value, variance, reach = t * rows.shape[1] + j, 0.0, 0.0, 0.0
            for i in range(row.size):
                row[i] = rows[t, j, i]
            _combine_rows(cov, row, gain)
            for i in range(row.size):
                gains[s, i] = gain[i]
                value += row[i] * mean[i]
                variance += row[i] * gain[i]
                reach += row[i] * cov[i, i] * row[i]
            variance = max(variance, 0.0)
            sites[s, PRIOR_MEAN], sites[s, PRIOR_VARIANCE], sites[s, REACH] = value, variance, reach
            if fit:
                sites[s, PRECISION], sites[s, SHIFT] = new_site(MOMENTS, value, variance, 0.0)
            precision = sites[s, PRECISION]
            shrink = 1 / (1 + precision * variance)
            kalman.update(mean, cov, gain, (sites[s, SHIFT] - precision * value) * shrink, precision * shrink)


@inline
def _absorb(
    rows: Array, t: int, j: int, sites: Array, gains: Array, step: float, r: Array, N: Array, pulled: Array
) -> tuple[float, float, float]:
    """Carry r and N back over one site, renewing it by `step`. Returns its share of `backward`'s results."""
    s, size = t * rows.shape[1] + j, r.size
    along_r = along_N = 0.0
    _combine_rows(N, gains[s], pulled)
    for i in range(size):
        along_r += gains[s, i] * r[i]
        along_N += gains[s, i] * pulled[i]
    precision, shift, prior_variance = sites[s, PRECISION], sites[s, SHIFT], sites[s, PRIOR_VARIANCE]
    shrink = 1 / (1 + precision * prior_variance)
    force = (shift - precision * (sites[s, PRIOR_MEAN] + along_r)) * shrink
    mean = sites[s, PRIOR_MEAN] + along_r + prior_variance * force
    variance = max((prior_variance - along_N * shrink) * shrink, 0.0)
    condition = (1 + sites[s, REACH]) * sites[s, REACH] / (variance + 1e-300)
    widen = 1 / (1 - precision * variance)
    cavity_mean, cavity_variance = (mean - shift * variance) * widen, variance * widen
    change = pull = stiffening = log_term = 0.0
    if step == 0:
        log_term = (
            normal.log_cdf(cavity_mean / math.sqrt(1 + cavity_variance))
            - log_site_integrals(cavity_mean, cavity_variance, precision, shift)
            + log_site_integrals(sites[s, PRIOR_MEAN], prior_variance, precision, shift)
        )
    else:
        new_precision, new_shift = new_site(MOMENTS, cavity_mean, cavity_variance, 0.0)
        precision_step, shift_step = step * (new_precision - precision), step * (new_shift - shift)
        sites[s, PRECISION], sites[s, SHIFT] = precision + precision_step, shift + shift_step
        narrow = 1 / (1 + precision_step * variance)
        pull, stiffening = (shift_step - precision_step * mean) * narrow, precision_step * narrow
        mean, sd = mean + variance * pull, math.sqrt(variance * narrow)
        change = movement(mean, sd, sites[s, MEAN], sites[s, SD])
        sites[s, MEAN], sites[s, SD] = mean, sd
    # The site as the filter took it adds terms in f. Its renewal adds one in f − N P f = own f − shrink N g.
    weight = precision * shrink
    own = shrink * (1 + weight * along_N)
    of_ff = weight * (1 + weight * along_N) + stiffening * own**2
    of_fn, of_nn = weight + stiffening * own * shrink, stiffening * shrink**2
    for i in range(size):
        f = rows[t, j, i]
        r[i] += (force + pull * own) * f - pull * shrink * pulled[i]
        by_row, by_pulled = of_ff * f - of_fn * pulled[i], of_nn * pulled[i] - of_fn * f
        for k in range(i + 1):  # kept exactly symmetric, or an explosive G would blow up the difference
            N[i, k] = N[k, i] = N[i, k] + by_row * rows[t, j, k] + by_pulled * pulled[k]
    return change, condition, log_term


@inline
def _smooth_in_place(means: Array, covs: Array, t: int, r: Array, N: Array, scratch: Array) -> None:
    cov, pulled, left, removed = scratch[3], scratch[2, 0], scratch[4, 0], scratch[5, 0]
    for i in range(r.size):
        for k in range(r.size):
            cov[i, k] = covs[t, i, k]
    _combine_rows(cov, r, pulled)
    for i in range(r.size):
        means[t, i] += pulled[i]
        _combine_rows(N, cov[i], left)
        _combine_rows(cov, left, removed)
        for k in range(i + 1):
            covs[t, i, k] = covs[t, k, i] = cov[i, k] - removed[k]


@lean_kernel
def backward(
    system: kalman.System,
    transposed: Array,
    nothing: Array,
    sites: Array,
    gains: Array,
    step: float,
    means: Array,
    covs: Array,
    scratch: Array,
) -> tuple[float, float, float]:
    """Renew the sites, last first, and smooth the predictions in `means` and `covs` unless they are empty.

    `transposed` is Gᵀ, and `nothing` a packed matrix of zeros. Returns the largest movement of a site's
    marginal, in sds; the largest factor by which P − P N P magnifies rounding; and, if `step` is 0, EP's
    estimate of the log-likelihood.
    """
    rows, change, condition, log_evidence = system.rows, 0.0, 0.0, 0.0
    r, N, pulled, work = scratch[0, 0], scratch[1], scratch[2, 0], scratch[3]
    for i in range(r.size):
        r[i] = 0.0
        for k in range(r.size):
            N[i, k] = 0.0
    for t in range(len(rows) - 1, -1, -1):
        for j in range(rows.shape[1] - 1, -1, -1):
            if system.observed[t, j]:
                moved, own, log_term = _absorb(rows, t, j, sites, gains, step, r, N, pulled)
                change, condition = max(change, moved), max(condition, own)
                log_evidence += log_term
        if len(means):
            _smooth_in_place(means, covs, t, r, N, scratch)
        kalman.predict_mean(transposed, t, r, work)
        kalman.predict_cov(transposed, nothing, t, N, work)
    return change, condition, log_evidence
