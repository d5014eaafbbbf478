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


class Moments(NamedTuple):
    """The (n, size) means and (n, size, size) covariances of the state's first `size` entries."""

    mean: Array
    cov: Array

    @classmethod
    def empty(cls, n: int, size: int) -> "Moments":
        """Return room for `n` times and `size` entries. With n = 0, a pass stores nothing."""
        return cls(np.empty((n, size)), np.empty((n, size, size)))


class Trace(NamedTuple):
    """What the filter records at each site, given the earlier sites alone."""

    prior_mean: Array  # (nm,): fᵀa
    prior_variance: Array  # (nm,): fᵀP f
    gross_variance: Array  # (nm,): Σ f_i² P_ii, in which no terms cancel; it sets the scale of rounding
    gains: Array  # (nm, q): P f

    @classmethod
    def empty(cls, count: int, size: int) -> "Trace":
        """Return room for `count` sites, and for `size` entries of each gain: q, or 0 to keep none."""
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
    laws: tuple[Moments, Moments],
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
        Filled for each observed site.
    laws
        Filled with the predicted and the filtered law of each time. Either may be empty.
    scratch : (5 or more, q, q) array
        Working space. The last state's mean is left in `scratch[0, 0]`, and its covariance in `scratch[1]`.
    """
    rows, observed, G, W, _, a0, P0 = system
    mean, cov, gain, work = kalman.start_from(a0, P0, scratch)
    row, (predicted, filtered) = scratch[4, 0], laws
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
            for i in range(trace.gains.shape[1]):
                trace.gains[s, i] = gain[i]
            variance = max(variance, 0.0)
            trace.prior_mean[s], trace.prior_variance[s], trace.gross_variance[s] = value, variance, gross
            if rule == MOMENTS:
                sites.precision[s], sites.shift[s] = match_moments(value, variance)
            elif rule == EXPANSION:
                sites.precision[s], sites.shift[s] = expand(kalman.site_value(rows, t, j, predicted.mean[t]))
            precision = sites.precision[s]
            shrink = 1 / (1 + precision * variance)
            kalman.update(mean, cov, gain, (sites.shift[s] - precision * value) * shrink, precision * shrink)
        if len(filtered.mean):
            kalman.store(mean, cov, t, filtered.mean, filtered.cov)
