"""`dp.Orthant`, which checks a user's mean and covariance and hands them to the tilting sampler."""

from typing import Any

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.labels import by_name, first_names, last_labels
from dynprobit.numerics.arrays import Array, Seed, as_count, as_covariance, as_floats
from dynprobit.numerics.estimate import Estimate
from dynprobit.numerics.truncated.one_orthant import DEFAULT_DRAWS, check_dimension
from dynprobit.numerics.truncated.one_orthant import Orthant as PlainOrthant


class Orthant:
    """A multivariate normal, given that every entry is positive.

    It gives independent exact draws, and estimates the probability of the condition, both by minimax
    tilting (Botev 2017). That is a rejection sampler whose proposal is tuned to the mean and the covariance,
    so it works even where the probability is tiny.

    Parameters
    ----------
    mean : (d,) array_like
        The mean before the restriction, in up to 2,500 dimensions.
    cov : (d, d) array_like
        The covariance before the restriction, which must be positive definite. The rows and columns of a
        DataFrame are matched by name to the labels of `mean`, or to each other if `mean` has none.

    Raises
    ------
    InputError
        If a value is not finite, the shapes or labels disagree, or `cov` is not symmetric and positive
        definite.
    IntractableError
        If there are more than 2,500 dimensions.

    Examples
    --------
    Two centred normals with correlation 1/2 are both positive with probability 1/3.

    >>> import dynprobit as dp
    >>> import math
    >>> orthant = dp.Orthant([0, 0], [[1, 0.5], [0.5, 1]])
    >>> round(math.exp(orthant.log_probability(seed=1).value), 3)
    0.333
    """

    def __init__(self, mean: Any, cov: Any) -> None:
        cov = by_name(cov, "cov", first_names(last_labels(mean), last_labels(cov)), square=True)
        mean, cov = np.atleast_1d(as_floats(mean, "mean")), np.atleast_2d(as_floats(cov, "cov"))
        if mean.ndim != 1 or mean.size == 0:
            raise InputError(f"mean must be a non-empty vector, not of shape {mean.shape}")
        if cov.shape != (mean.size, mean.size):
            raise InputError(f"cov must have shape {(mean.size, mean.size)} to match mean, not {cov.shape}")
        check_dimension(mean.size)  # before the cubic work of checking cov
        if not np.allclose(cov, cov.T, rtol=1e-12, atol=0):
            cov = as_covariance(cov, "cov")
        self._law = PlainOrthant(mean, cov)

    def sample(self, size: int, seed: Seed = None) -> Array:
        """Draw independent, exact samples.

        Parameters
        ----------
        size
            The number of draws.
        seed
            An integer or a NumPy Generator, which makes the draws repeatable.

        Returns
        -------
        (size, d) array
            One draw in each row.

        Raises
        ------
        InputError
            If `size` is not a whole number of at least 0, or `seed` is not a seed.
        IntractableError
            If the draws would take more than about five minutes, or 4 GB. The acceptance rate falls as the
            dimension grows, and is estimated before sampling begins.

        Examples
        --------
        >>> import dynprobit as dp
        >>> draws = dp.Orthant([0, -1], [[1, 0.5], [0.5, 1]]).sample(1000, seed=1)
        >>> draws.shape, bool(draws.min() > 0)
        ((1000, 2), True)
        """
        return self._law.sample(as_count(size, "size", 0), seed)

    def log_probability(self, seed: Seed = None, *, draws: int = DEFAULT_DRAWS) -> Estimate:
        """Estimate the log probability that every entry of N(mean, cov) is positive.

        Parameters
        ----------
        seed
            An integer or a NumPy Generator, which makes the estimate repeatable.
        draws
            Roughly how many quasi-random proposals to average over. The default is 16,384.

        Returns
        -------
        Estimate
            The log probability as `.value`, and its Monte Carlo standard error as `.se`.

        Raises
        ------
        InputError
            If `draws` is not a positive whole number, or `seed` is not a seed.
        IntractableError
            If the work would take too long, or so few proposals carry the weight that the standard error
            cannot be trusted.

        Examples
        --------
        >>> import dynprobit as dp
        >>> estimate = dp.Orthant([0, -1], [[1, 0.5], [0.5, 1]]).log_probability(seed=1)
        >>> round(estimate.value, 2), estimate.se < 0.001
        (-2.06, True)
        """
        return self._law.log_probability(seed, draws=as_count(draws, "draws"))
