"""Split R-hat and the effective sample size of parallel Markov chains, without storing their draws.

Split R-hat (Gelman and others 2013) cuts each chain into halves, of N draws each. With B the variance of the
halves' means and W the mean variance within them, R-hat² = (N − 1) / N + B / W. The effective sample size is
as in `autocorrelation`, from the first six lags alone. Both need only running sums.
"""

import numpy as np

from dynprobit.jit.compiler import summing_kernel
from dynprobit.numerics.arrays import Array

_LAGS = 6  # 0 to 5


@summing_kernel
def _record(values: Array, recent: Array, now: int, sums: Array, products: Array) -> None:
    for i in range(len(values)):
        for c in range(values.shape[1]):
            recent[now, i, c] = values[i, c]
            sums[i, c] += values[i, c]
        for lag in range(_LAGS):
            then, total = (now + _LAGS - lag) % _LAGS, 0.0
            for c in range(values.shape[1]):
                total += values[i, c] * recent[then, i, c]
            products[i, lag] += total


class Diagnostics:
    """Running sums from which the convergence of many quantities is judged.

    Parameters
    ----------
    quantities
        How many are followed. Each should be centred near 0 on the scale of its spread, or digits are lost.
    chains
        The number of parallel chains.
    iterations
        How often `record` will be called: an even number, at least 4.
    """

    def __init__(self, quantities: int, chains: int, iterations: int) -> None:
        self._recent, self._sums = np.zeros((_LAGS, quantities, chains)), np.zeros((2, quantities, chains))
        self._products, self._half, self._count = np.zeros((quantities, _LAGS)), iterations // 2, 0

    def record(self, values: Array) -> None:
        """Add one iteration's `values`, (quantities, chains)."""
        _record(
            values, self._recent, self._count % _LAGS, self._sums[self._count // self._half], self._products
        )
        self._count += 1

    def results(self) -> tuple[Array, Array]:
        """Return R-hat and the effective share of the draws, each (quantities,). Both are 1 if constant."""
        means, chains = np.hstack(list(self._sums)) / self._half, self._sums.shape[2]
        covariances = (
            self._products / (chains * (self._count - np.arange(_LAGS))) - means.mean(axis=1)[:, None] ** 2
        )
        varies = covariances[:, 0] > 0
        variance = np.where(varies, covariances[:, 0], 1.0)
        between = means.var(axis=1, ddof=1) / variance
        within = np.maximum(1 - means.var(axis=1) / variance, 1e-12) * self._half / (self._half - 1)
        rhat = np.sqrt((self._half - 1) / self._half + between / within)
        # Geyer's (1992) initial monotone sequence. Where it has not ended by the last lag, the spread of the
        # half chains' means holds the slower part.
        pairs = np.minimum.accumulate(
            (covariances[:, ::2] + covariances[:, 1::2]) / variance[:, None], axis=1
        )
        time = 2 * np.maximum(pairs, 0.0).sum(axis=1) - 1
        unfinished = pairs[:, -1] > 0.02 + 4 / np.sqrt(chains * self._count)
        time = np.where(unfinished, np.maximum(time, self._half * between / within), time)
        return np.where(varies, rhat, 1.0), 1 / np.maximum(time, 1.0)
