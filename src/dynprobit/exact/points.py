"""The Kalman step that conditions a Gaussian vector on the entries that were observed exactly."""

import numpy as np
from scipy import linalg

from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal


def given_zeros(mean: Array, cov: Array, is_point: Array) -> tuple[Array, Array, float]:
    """Condition N(`mean`, `cov`) on the entries that the mask `is_point` marks being 0.

    Returns
    -------
    mean, cov : arrays
        The law of the other entries.
    log_density : float
        The log density of the marked entries at 0.

    Raises
    ------
    IntractableError
        If their covariance is singular to working precision.
    """
    if not is_point.any():
        return mean, cov, 0.0
    try:
        root = np.linalg.cholesky(cov[np.ix_(is_point, is_point)])
    except np.linalg.LinAlgError:
        raise IntractableError(
            "the covariance of the continuous readings is singular to working precision, as under a very "
            "large prior or a tiny V; smooth with method='ep', or filter with method='adf'"
        ) from None
    rest = ~is_point
    scores = linalg.solve_triangular(root, -mean[is_point], lower=True)
    loadings = linalg.solve_triangular(root, cov[np.ix_(is_point, rest)], lower=True)
    log_density = -(scores**2 / 2 + np.log(root.diagonal()) + normal.LOG_SQRT_2PI).sum()
    return mean[rest] + scores @ loadings, cov[np.ix_(rest, rest)] - loadings.T @ loadings, float(log_density)
