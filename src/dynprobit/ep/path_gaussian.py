"""EP's Gaussian over whole paths, in the form that Hamiltonian moves need. Each operation is linear in n."""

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

_STUCK = 0.3  # acceptance
_ONE, _TWO, _THREE = map(np.uint64, (1, 2, 3))  # an unsigned index needs no test for wrapping around
_TUNING_ROUNDS, _MOVES_PER_ROUND = 10, 2


@inline
def _add_product(sums: tuple, matrices: Array, t: Any, i: int, source: Array, s: Any, c: Any) -> tuple:
    """Add row i of matrices[t] times four chains of source[s]. A loop over so few is far slower."""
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
    carry = np.eye(cov.shape[1])
    for t in range(len(A) - 1, 0, -1):
        if np.all(((carry @ cov[t]) * carry).sum(axis=1) <= share * cov[-1].diagonal()):
            return t
        carry = carry @ A[t]
    return 0


class PathGaussian:
    """A deviation is (n, q, chains), with chains in fours. A missing outcome's site does nothing."""

    def __init__(self, posterior: SitePosterior, forgotten: float = 0.0) -> None:
        """With `forgotten` > 0 it holds only the last times, back to one that explains less than that share
        of the last state's variances. The sites before stay Gaussian."""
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
        self.stuck = False  # whether the last warm-up of `explore` ended with most moves rejected
        self.mean, self.sd, self._step_cov = whole.mean[start:], whole.sd[start:], self._C @ self._C.mT
        self._columns, self._back = self._rows.mT.copy(), np.roll(self._A, -1, axis=0).mT.copy()

    def noise(self, chains: int, rng: np.random.Generator) -> Array:
        return _recur(self._C, streams.normals(rng, *self._C.shape[:2], chains), self._A, 1)

    def at_sites(self, deviation: Array) -> Array:
        return _recur(self._rows, deviation, self._A, 0).reshape(self.shift.size, -1)

    def response(self, forces: Array) -> Array:
        information = _recur(self._columns, forces.reshape(*self._rows.shape[:2], -1), self._back, -1)
        return _recur(self._step_cov, information, self._A, 1)

    def log_ratios(self, deviation: Array) -> Array:
        """Of the unnormalised posterior to this Gaussian, for each chain."""
        return log_ratios(self.at_sites(self.mean[:, :, None] + deviation), self.precision, self.shift)

    def explore(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        """The chains' deviations at each iteration, without end, after a warm-up that chooses the steps.

        They start at the mean: under a wide prior a draw of the Gaussian may lie where the posterior is nil.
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
