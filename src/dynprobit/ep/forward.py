"""The Kalman filter over Gaussian sites, which can set each site as it reaches it.

At each time the state's law N(a, P) is predicted by a ← G a and P ← G P Gᵀ + W. A site with row f, precision
k and shift m then gives, with the gain g = P f and v = fᵀg,

    a ← a + g (m − k fᵀa) / (1 + k v),    P ← P − g gᵀ k / (1 + k v).

Setting each site by matching moments makes this the assumed-density filter (Opper 1998), which is also EP's
first pass. Setting it by a Taylor expansion makes it the extended Kalman filter.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.ep.rules import EXPANSION, MOMENTS, expand, match_moments
from dynprobit.ep.sites import Sites
from dynprobit.jit.compiler import inline, lean_kernel
from dynprobit.numerics.algebra import kalman
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory


class Moments(NamedTuple):
    """The (n, size) means and (n, size, size) covariances of the state's first `size` entries."""

    mean: Array
    cov: Array

    @classmethod
    def empty(cls, n: int, size: int) -> "Moments":
        """Return room for `n` times and `size` entries. With n = 0, a pass stores nothing."""
        return cls(np.empty((n, size)), np.empty((n, size, size)))


class Track(NamedTuple):
    """What a Gaussian filter gives at each time. A pass leaves out any part that is empty."""

    predicted: Moments
    filtered: Moments
    log_terms: Array  # (n,): log p(y_t | the earlier outcomes), added to zeros

    @classmethod
    def empty(cls, n: int, size: int) -> "Track":
        """Return room for `n` times and the state's first `size` entries."""
        check_memory(2 * n * size * (size + 1), TOO_MANY_STATES)
        return cls(Moments.empty(n, size), Moments.empty(n, size), np.zeros(n))


class Trace(NamedTuple):
    """What the filter records at each site, given the earlier sites alone."""

    prior_mean: Array  # (nm,): fᵀa
    prior_variance: Array  # (nm,): fᵀP f
    gross_variance: Array  # (nm,): Σ f_i² P_ii, in which no terms cancel; it sets the scale of rounding
    gains: Array  # (nm, q): P f

    @classmethod
    def empty(cls, count: int, size: int) -> "Trace":
        """Return room for `count` sites, and a state with `size` entries."""
        return cls(np.zeros(count), np.zeros(count), np.zeros(count), np.empty((count, size)))


@inline
def combine_rows(matrix: Array, weights: Array, result: Array) -> None:
    """Set `result` to weightsᵀ matrix, skipping zero `weights`, as in a sparse row of F."""
    for k in range(result.size):
        result[k] = 0.0
    for i in range(result.size):
        weight = weights[i]
        if weight != 0.0:
            for k in range(result.size):
                result[k] += weight * matrix[i, k]


@lean_kernel
def filter_sites(
    system: kalman.System,
    sites: Sites,
    rule: int,
    trace: Trace,
    track: Track,
    scratch: Array,
) -> None:
    """Run the filter once over the whole series.

    Parameters
    ----------
    system
        The model and outcomes. Its G and W may be packed.
    sites
        The nm sites. Unless `rule` is `KEEP`, their precisions and shifts are overwritten.
    rule
        `KEEP`, `MOMENTS` or `EXPANSION`. The last needs room for the whole of the predicted laws.
    trace
        Filled for each observed site. A filter that no adjoint pass follows may give an empty trace and empty
        `sites`, unless `rule` is `KEEP`.
    track
        Filled for each time.
    scratch : (5 or more, q, q) array
        Working space. The last state's mean is left in `scratch[0, 0]`, and its covariance in `scratch[1]`.
    """
    rows, observed, G, W, _, a0, P0, low, width, log_jacobian = system
    mean, cov, gain, work = kalman.start_from(a0, P0, scratch)
    row, (predicted, filtered, log_terms) = scratch[4, 0], track
    for t in range(len(rows)):
        kalman.predict_mean(G, t, mean, work)
        kalman.predict_cov(G, W, t, cov, work)
        if len(predicted.mean):
            kalman.store(mean, cov, t, predicted.mean, predicted.cov)
        for j in range(rows.shape[1]):
            if not observed[t, j]:
                continue
            s, value, variance, gross = t * rows.shape[1] + j, 0.0, 0.0, 0.0
            for i in range(row.size):
                row[i] = rows[t, j, i]
            combine_rows(cov, row, gain)
            for i in range(row.size):
                value += row[i] * mean[i]
                variance += row[i] * gain[i]
                gross += row[i] * cov[i, i] * row[i]
            variance = max(variance, 0.0)
            if rule == MOMENTS:
                precision, shift = match_moments(value, variance, low[t, j], width[t, j])
            elif rule == EXPANSION:
                precision, shift = expand(kalman.site_value(rows, t, j, predicted.mean[t]))
            else:
                precision, shift = sites.precision[s], sites.shift[s]
            if len(trace.gains):
                sites.precision[s], sites.shift[s] = precision, shift
                trace.prior_mean[s], trace.prior_variance[s], trace.gross_variance[s] = value, variance, gross
                for i in range(row.size):
                    trace.gains[s, i] = gain[i]
            shrink = 1 / (1 + precision * variance)
            kalman.update(mean, cov, gain, (shift - precision * value) * shrink, precision * shrink)
            if len(log_terms):
                log_terms[t] += interval.log_predictive(value - low[t, j], variance, width[t, j])
                log_terms[t] += log_jacobian[t, j]
        if len(filtered.mean):
            kalman.store(mean, cov, t, filtered.mean, filtered.cov)
