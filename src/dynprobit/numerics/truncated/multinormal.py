"""Deterministic orthant probabilities and moments in a few dimensions, for many means at once.

The derivative of an orthant's probability in the correlation ρ_ij is the density of entries i and j at zero,
times the probability that the others are positive given that (Plackett 1954). Integrating along a path of
correlations thus reduces d dimensions to d − 1 and d − 2, until `normal` and `bivariate` take over.
Derivatives in the mean are likewise densities on the orthant's faces, and give the moments (Tallis 1961).
"""

import math
from functools import cache

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import bivariate, normal
from dynprobit.numerics.truncated.one_orthant import Orthant, orthant_moments

MAX_QUADRATURE_DIMENSION = 4
RELIABLE_PROBABILITY = 1e-8  # Plackett's integral has an absolute error, near 1e-14
_BLOCK = 4096  # means at a time, since each is held for every node


@cache
def _legendre(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _standardise(means: Array, cov: Array) -> tuple[Array, Array]:
    scale = np.sqrt(cov.diagonal())
    return np.ascontiguousarray(means / scale[:, None]), cov / np.outer(scale, scale)


def _condition_on_zero(means: Array, cov: Array, fixed: list[int]) -> tuple[Array, Array, Array]:
    """The log density of the `fixed` entries at 0, and the others' mean and covariance given that.

    `cov` may be a stack, and then so is each result.
    """
    free = [i for i in range(len(means)) if i not in fixed]
    root, rows = np.linalg.cholesky(cov[..., fixed, :][..., fixed]), cov[..., free, :]
    whitener = np.linalg.inv(root)
    scores, loadings = whitener @ means[fixed], rows[..., fixed] @ whitener.mT
    constant = (np.log(root.diagonal(axis1=-2, axis2=-1)) + normal.LOG_SQRT_2PI).sum(axis=-1, keepdims=True)
    log_density = -0.5 * (scores**2).sum(axis=-2) - constant
    return log_density, means[free] - loadings @ scores, rows[..., free] - loadings @ loadings.mT


def _log_probabilities_by_node(means: Array, covs: Array) -> Array:
    """`log_probabilities` for a stack of means and covariances."""
    if means.shape[1] > 2:
        return np.array(list(map(log_probabilities, means, covs)))
    sds = np.sqrt(covs.diagonal(axis1=1, axis2=2))
    scores = means / sds[:, :, None]
    if means.shape[1] == 1:
        return normal.log_cdfs(scores[:, 0])
    return np.array(
        list(map(bivariate.log_cdfs, scores[:, 0], scores[:, 1], covs[:, 0, 1] / sds.prod(axis=1)))
    )


def _plackett(means: Array, corr: Array) -> Array:
    """Start with the first entry independent of the rest, and integrate as its correlations grow."""
    probability = normal.cdfs(means[0]) * np.exp(log_probabilities(means[1:], corr[1:, 1:]))
    multiple = math.sqrt(corr[0, 1:] @ np.linalg.solve(corr[1:, 1:], corr[1:, 0]))
    if multiple == 0:
        return probability
    angle = math.asin(min(multiple, 1 - 1e-12))
    nodes, weights = _legendre(min(math.ceil(13 / math.sqrt(math.cos(angle))), 200))
    paths = np.repeat(corr[None], nodes.size, axis=0)
    paths[:, 0, 1:] = paths[:, 1:, 0] = np.outer(np.sin(angle * nodes), corr[0, 1:]) / multiple
    speeds = weights * angle * np.cos(angle * nodes) / multiple
    for j in np.flatnonzero(corr[0])[1:]:
        for start in range(0, probability.size, _BLOCK):
            own = slice(start, start + _BLOCK)
            log_densities, *rest = _condition_on_zero(means[:, own], paths, [0, int(j)])
            probability[own] += (
                corr[0, j] * speeds @ np.exp(log_densities + _log_probabilities_by_node(*rest))
            )
    return probability


def log_probabilities(means: Array, cov: Array) -> Array:
    """Return log P(every entry > 0), (count,), for the columns of (d, count) `means` and one (d, d) `cov`.

    Past two dimensions, trust it only above RELIABLE_PROBABILITY. The cost grows steeply with d, so callers
    stop at MAX_QUADRATURE_DIMENSION.
    """
    means, corr = _standardise(means, cov)
    if np.count_nonzero(corr) == len(corr):
        return normal.log_cdfs(means).sum(axis=0)
    if len(corr) == 2:
        return bivariate.log_cdfs(means[0], means[1], corr[0, 1])
    return np.log(np.maximum(_plackett(means, corr), 1e-300))


def _face_densities(means: Array, cov: Array, fixed: list[int], log_probability: Array) -> Array:
    """Return the restricted normal's marginal density of the `fixed` entries at zero, for each mean."""
    log_density, *rest = _condition_on_zero(means, cov, fixed)
    return np.exp(np.minimum(log_density + log_probabilities(*rest) - log_probability, 100.0))


def log_probability_derivatives(means: Array, cov: Array) -> tuple[Array, Array, Array]:
    """Return the log probability that every entry is positive, with its derivatives in the mean.

    The restricted normal has mean `mean + cov @ gradient` and covariance `cov + cov @ hessian @ cov`.
    Where the dimension is too high or the probability too small for quadrature, minimax tilting on fixed
    points takes over.

    Parameters
    ----------
    means : (d, count) array
        One mean in each column.
    cov : (d, d) array
        Their common, positive definite covariance.

    Returns
    -------
    value : (count,) array
    gradient : (d, count) array
    hessian : (d, d, count) array
    """
    size, count = means.shape
    value, gradient, hessian = np.zeros(count), np.zeros((size, count)), np.zeros((size, size, count))
    doubtful = np.ones(count, bool)
    if size <= MAX_QUADRATURE_DIMENSION:
        value = log_probabilities(means, cov)
        for i in range(size):
            gradient[i] = _face_densities(means, cov, [i], value)
            for j in range(i):
                hessian[i, j] = hessian[j, i] = _face_densities(means, cov, [j, i], value)
        for i in range(size):
            hessian[i, i] = -(means[i] * gradient[i] + cov[i] @ hessian[i]) / cov[i, i]
        hessian -= gradient[:, None] * gradient[None, :]
        doubtful = value < (math.log(RELIABLE_PROBABILITY) if size > 2 else -200.0)
    for column in np.flatnonzero(doubtful):
        value[column], mean, variance = orthant_moments(Orthant(means[:, column], cov))
        precision = np.linalg.inv(cov)
        gradient[:, column] = precision @ (mean - means[:, column])
        hessian[:, :, column] = precision @ variance @ precision - precision
    return value, gradient, hessian
