"""EP's Gaussian over whole paths, in the form that the moves of `hamiltonian` need.

A move needs draws from N(0, Σ) and products with Σ, the covariance of the whole path. That matrix is never
formed. With the A_t and C_t of `paths`, a draw is x_t = A_t x_{t−1} + C_t ξ_t, and Σ times b is

    h_t = b_t + A_{t+1}ᵀ h_{t+1} backwards,    and then    x_t = A_t x_{t−1} + C_t C_tᵀ h_t forwards.

So each costs n q² for each chain.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dynprobit.ep.hamiltonian import MAX_STEPS, Chains, adapted, log_ratios
from dynprobit.ep.paths import PathSampler
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling import streams

_STUCK = 0.3  # chains are stuck if the finest steps leave a lower rate of acceptance
_ONE, _TWO, _THREE = map(np.uint64, (1, 2, 3))  # an unsigned index needs no test for wrapping around
_TUNING_ROUNDS, _MOVES_PER_ROUND = 10, 2


@inline
def _add_product(sums: tuple, matrices: Array, t: Any, i: int, source: Array, s: Any, c: Any) -> tuple:
    """Add row i of matrices[t] times chains c to c + 3 of source[s] to their four `sums`.

    With 10 states and 8 chains this is 1.4 times as fast as a plain loop over the chains. With 2 states it
    gains nothing, and with 32 chains the plain loop is 1.4 to 2 times as fast.
    """
    first, second, third, fourth = sums
    for k in range(matrices.shape[2]):
        factor = matrices[t, i, k]
        first += factor * source[s, k, c]
        second += factor * source[s, k, c + _ONE]
        third += factor * source[s, k, c + _TWO]
        fourth += factor * source[s, k, c + _THREE]
    return first, second, third, fourth


@kernel
def _recur(direct: Array, inputs: Array, carry: Array, direction: int) -> Array:
    """x_t = direct_t inputs_t + carry_t x_{t − direction}, from 0. With direction 0, the first term alone."""
    n = len(inputs)
    x: Array = np.empty((n, direct.shape[1], inputs.shape[2]))
    for step in range(n):
        t = np.uint64(n - 1 - step if direction < 0 else step)
        for i in range(direct.shape[1]):
            for block in range(inputs.shape[2] // 4):
                c = np.uint64(4 * block)
                sums = _add_product((0.0, 0.0, 0.0, 0.0), direct, t, i, inputs, t, c)
                if direction != 0 and step > 0:
                    sums = _add_product(sums, carry, t, i, x, np.uint64(np.int64(t) - direction), c)
                x[t, i, c], x[t, i, c + _ONE], x[t, i, c + _TWO], x[t, i, c + _THREE] = sums
    return x


def _last_forgotten(A: Array, cov: Array, share: float) -> int:
    """Return the last time whose state explains at most this share of each variance of the last state."""
    carry = np.eye(cov.shape[1])
    for t in range(len(A) - 1, 0, -1):
        if np.all(((carry @ cov[t]) * carry).sum(axis=1) <= share * cov[-1].diagonal()):
            return t
        carry = carry @ A[t]
    return 0


class PathGaussian:
    """EP's law of the path, as a `dynprobit.ep.hamiltonian.Gaussian`.

    A deviation is (n, q, chains), and the number of chains must be a multiple of 4. A missing outcome's site
    exerts no force.

    Parameters
    ----------
    posterior
        EP's law.
    forgotten
        If positive, hold only the last times, back to one that explains less than this share of the last
        state's variances. The earlier outcomes then keep their Gaussian sites.

    Attributes
    ----------
    mean, sd : (n, q) arrays
        EP's moments at the times that are held.
    stuck
        Whether the last warm-up of `explore` ended with most moves rejected.
    """

    def __init__(self, posterior: SitePosterior, forgotten: float = 0.0) -> None:
        sampler, whole = PathSampler(posterior), posterior.marginals(posterior.system.a0.size)
        start = _last_forgotten(sampler.A, whole.cov, forgotten) if forgotten else 0
        self._rows, self._A, self._C = posterior.system.rows[start:], sampler.A[start:], sampler.C[start:]
        if start:
            self._C[0] = covariance_root(whole.cov[start])
        held = slice(start * self._rows.shape[1], None)
        self.precision, self.shift = (
            posterior.sites.precision[held].copy(),
            posterior.sites.shift[held].copy(),
        )
        self.low, self.width = posterior.system.low.ravel()[held], posterior.system.width.ravel()[held]
        self.stuck = False
        self.mean, self.sd, self._step_cov = whole.mean[start:], whole.sd[start:], self._C @ self._C.mT
        self._columns, self._back = self._rows.mT.copy(), np.roll(self._A, -1, axis=0).mT.copy()

    def noise(self, chains: int, rng: np.random.Generator) -> Array:
        """Return a draw from N(0, Σ) for each of the `chains`, made with `rng`."""
        return _recur(self._C, streams.normals(rng, *self._C.shape[:2], chains), self._A, 1)

    def at_sites(self, deviation: Array) -> Array:
        """Return what a `deviation` adds to each site's u, as (nm, chains)."""
        return _recur(self._rows, deviation, self._A, 0).reshape(self.shift.size, -1)

    def response(self, forces: Array) -> Array:
        """Return Σ Xᵀ times the (nm, chains) `forces`, as (n, q, chains)."""
        information = _recur(self._columns, forces.reshape(*self._rows.shape[:2], -1), self._back, -1)
        return _recur(self._step_cov, information, self._A, 1)

    def log_ratios(self, deviation: Array) -> Array:
        """Return, for each chain's `deviation`, the log of the likelihood over the product of the sites."""
        u = self.at_sites(self.mean[:, :, None] + deviation)
        return log_ratios(u, self.precision, self.shift, self.width, self.low)

    def explore(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        """Run `count` chains with `rng`, and yield their deviations at each iteration, without end.

        A warm-up first chooses the number of steps in a move. The chains start at the mean, since under a
        wide prior a draw of the Gaussian may lie where the posterior is nil.
        """
        recycle_large_arrays()
        mean = np.repeat(self.mean[:, :, None], count, axis=2)
        chains, steps = Chains(self, self.at_sites(mean), np.zeros(mean.shape)), 2
        for _ in range(_TUNING_ROUNDS):
            acceptance = float(np.mean([chains.move(steps, rng) for _ in range(_MOVES_PER_ROUND)]))
            steps, self.stuck = adapted(steps, acceptance), acceptance < _STUCK and steps == MAX_STEPS
        while True:
            chains.move(steps, rng)
            yield chains.deviation
