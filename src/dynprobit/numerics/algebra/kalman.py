"""Steps of the Kalman (1960) filter for scalar observations, for kernels to call.

The state follows θ_t = G_t θ_{t−1} + N(0, W_t). A site is one scalar observation of fᵀθ_t, and f is its row.
The state's mean a and covariance P are changed in place, by

    prediction:  a ← G a,            P ← G P Gᵀ + W
    update:      a ← a + shift P f,  P ← P − shrink (P f)(P f)ᵀ.

For an observation z with noise variance v, shrink = 1 / (fᵀP f + v) and shift = shrink (z − fᵀa). Other
kinds of site supply their own two numbers. Neither step inverts a matrix, so W may be singular.

Throughout, `mean` is (q,), `cov` is (q, q), `work` is (q, q) scratch, and `rows`, `G` and `W` are as in
`System`. G and W may also be packed, as in `stacks`, and their last matrix holds for all later times.
A step takes a whole stack and the time `t`, because a view costs more than the arithmetic when q is small.
"""

from typing import NamedTuple

from dynprobit.jit.compiler import inline
from dynprobit.numerics.arrays import Array


class System(NamedTuple):
    """A linear Gaussian state of size q, seen through m scalar sites at each of n times.

    Attributes
    ----------
    rows : (n, m, q) array
        The row f of each site.
    observed : (n, m) bool array
        False where a site is missing.
    G, W, W_root : (1 or n, q, q) array
        The transition matrices, the state noise's covariances, and square roots of those.
    a0 : (q,) array
        The mean of the state one step before the first time.
    P0 : (q, q) array
        Its covariance.
    low, width : (n, m) array
        A site is the mass that N(fᵀθ − low, 1) gives to the interval from 0 to `width`. For a binary or
        missing outcome they are 0 and ∞. A width of 0 is a point, whose mass is the density there.
    log_jacobian : (n, m) array
        What a site's log mass lacks of its outcome's log-likelihood. It is 0 except at a point.
    """

    rows: Array
    observed: Array
    G: Array
    W: Array
    W_root: Array
    a0: Array
    P0: Array
    low: Array
    width: Array
    log_jacobian: Array

    def during(self, start: int, stop: int) -> "System":
        """Return the times from `start` to before `stop`, with the prior as it is."""
        rows, observed, *steps, a0, P0, low, width, log_jacobian = self
        times = slice(start, stop)
        G, W, W_root = (stack[times] if len(stack) > 1 else stack for stack in steps)
        sites = low[times], width[times], log_jacobian[times]
        return System(rows[times], observed[times], G, W, W_root, a0, P0, *sites)


@inline
def start_from(vector: Array, matrix: Array, scratch: Array) -> tuple[Array, Array, Array, Array]:
    """Lay out a pass's working arrays in `scratch`, which is (at least 4, q, q), without allocating.

    Returns copies of the (q,) `vector` and the (q, q) `matrix`, then a spare vector and a spare matrix.
    """
    for i in range(vector.size):
        scratch[0, 0, i] = vector[i]
        for k in range(vector.size):
            scratch[1, i, k] = matrix[i, k]
    return scratch[0, 0], scratch[1], scratch[2, 0], scratch[3]


@inline
def predict_mean(G: Array, t: int, mean: Array, work: Array) -> None:
    """Replace `mean` by G_t mean, overwriting `work`."""
    t = min(t, len(G) - 1)
    if G.shape[1] == 1:
        for i in range(mean.size):
            mean[i] *= G[t, 0, i]
        return
    for i in range(mean.size):
        total = 0.0
        for k in range(mean.size):
            total += G[t, i, k] * mean[k]
        work[0, i] = total
    for i in range(mean.size):
        mean[i] = work[0, i]


@inline
def predict_cov(G: Array, W: Array, t: int, cov: Array, work: Array) -> None:
    """Replace `cov` by G_t cov G_tᵀ + W_t, overwriting `work`."""
    size, g, w = len(cov), min(t, len(G) - 1), min(t, len(W) - 1)
    if G.shape[1] == 1:
        moves = False  # the state stands still between games of one date, and in a random walk
        for i in range(size):
            moves |= G[g, 0, i] != 1.0
        for i in range(size if moves else 0):
            factor = G[g, 0, i]
            for j in range(size):
                cov[i, j] *= factor * G[g, 0, j]
    else:
        for i in range(size):
            for j in range(size):
                total = 0.0
                for k in range(size):
                    total += G[g, i, k] * cov[j, k]
                work[i, j] = total
        for i in range(size):
            for j in range(i + 1):
                total = 0.0
                for k in range(size):
                    total += work[i, k] * G[g, j, k]
                cov[i, j] = cov[j, i] = total
    for i in range(size):
        if W.shape[1] == 1:
            cov[i, i] += W[w, 0, i]
        else:
            for j in range(size):
                cov[i, j] += W[w, i, j]


@inline
def site_value(rows: Array, t: int, j: int, vector: Array) -> float:
    """Return fᵀ vector, where f is the row of site `j` at time `t`."""
    total = 0.0
    for i in range(vector.size):
        total += rows[t, j, i] * vector[i]
    return total


@inline
def site_variance(rows: Array, t: int, j: int, cov: Array, gain: Array) -> float:
    """Return fᵀ cov f for the row f of site `j` at time `t`, and leave cov f in the (q,) `gain`."""
    for i in range(gain.size):
        total = 0.0
        for k in range(gain.size):
            total += cov[i, k] * rows[t, j, k]
        gain[i] = total
    return max(site_value(rows, t, j, gain), 0.0)


@inline
def update(mean: Array, cov: Array, gain: Array, shift: float, shrink: float) -> None:
    """Absorb a site: mean += shift × gain, and cov −= shrink × gain gainᵀ, with `site_variance`'s gain."""
    for i in range(mean.size):
        own = gain[i]
        mean[i] += shift * own
        for k in range(mean.size):
            cov[i, k] -= shrink * (own * gain[k])


@inline
def store(mean: Array, cov: Array, t: int, means: Array, covs: Array) -> None:
    """Copy the first p entries' `mean` and `cov` to time `t` of `means`, (n, p), and `covs`, (n, p, p)."""
    for i in range(means.shape[1]):
        means[t, i] = mean[i]
        for k in range(means.shape[1]):
            covs[t, i, k] = cov[i, k]


@inline
def solve(matrix: Array, vector: Array) -> None:
    """Overwrite `vector` with matrix⁻¹ vector, by elimination with pivoting. `matrix` is destroyed."""
    size = vector.size
    for j in range(size):
        best = j
        for i in range(j + 1, size):
            if abs(matrix[i, j]) > abs(matrix[best, j]):
                best = i
        vector[j], vector[best] = vector[best], vector[j]
        for k in range(j, size):
            matrix[j, k], matrix[best, k] = matrix[best, k], matrix[j, k]
        for i in range(j + 1, size):
            ratio = matrix[i, j] / matrix[j, j]
            vector[i] -= ratio * vector[j]
            for k in range(j + 1, size):
                matrix[i, k] -= ratio * matrix[j, k]
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            vector[j] -= matrix[j, k] * vector[k]
        vector[j] /= matrix[j, j]
