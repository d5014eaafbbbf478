"""A dynamic hierarchical model, as a chain whose beliefs treat its nodes as independent Gaussians.

One top node drives N children. The model is linear and Gaussian, but the Kalman smoother costs N³ at each
time. Given the top node's new value the children are independent, so EP's two-slice belief costs only N:
integrate out each child's pair of values (8), and multiply what remains into the top node's pair (9).
At a fixed point the means are exact, and the variances approximate.

The source is section 3.3.2 of Heskes and Zoeter (2003).
"""

import math
from dataclasses import dataclass

import numpy as np

from dynprobit.numerics.arrays import Array

_LOG_2PI = math.log(2 * math.pi)


@dataclass(frozen=True)
class Hierarchy:
    """The parameters of the model, in which z_0 is the top node and z_1, …, z_N are its children.

        z_{i,t} = persistence_i z_{i,t−1} + loading_i z_{0,t} + N(0, variance_i), with no loading for i = 0,
        y_{i,t} = z_{i,t} + N(0, noise_i), for the children.

    Every node is standard normal before the first time.
    """

    persistence: Array  # (N + 1,)
    variance: Array  # (N + 1,)
    loading: Array  # (N,)
    noise: Array  # (N,)

    def dense_dynamics(self) -> tuple[Array, Array]:
        """Return G and R, each (N + 1, N + 1), such that z_t = G z_{t−1} + R × standard normal noise."""
        mixing = np.eye(self.persistence.size)
        mixing[1:, 0] = self.loading
        return mixing * self.persistence, mixing * np.sqrt(self.variance)

    def simulate(self, T: int, rng: np.random.Generator) -> Array:
        """Draw the observations at `T` times with `rng`, as a (T, N) array."""
        y, state = (
            np.sqrt(self.noise) * rng.standard_normal((T, self.noise.size)),
            rng.standard_normal(self.variance.size),
        )
        for t in range(T):
            state = self.persistence * state + np.sqrt(self.variance) * rng.standard_normal(state.size)
            state[1:] += self.loading * state[0]
            y[t] += state[1:]
        return y

    def exact(self, y: Array) -> tuple[Array, Array]:
        """Return the exact smoothing means and variances, each (T, N + 1), by the Kalman smoother.

        `y` is (T, N), with NaN for missing. The cost is cubic in N.
        """
        G, root = self.dense_dynamics()
        W, mean, cov, steps = root @ root.T, np.zeros(len(G)), np.eye(len(G)), []
        for values in y:
            ahead_mean, ahead_cov, seen = G @ mean, G @ cov @ G.T + W, np.flatnonzero(~np.isnan(values))
            cross = ahead_cov[seen + 1]
            gain = np.linalg.solve(cross[:, seen + 1] + np.diag(self.noise[seen]), cross).T
            mean, cov = ahead_mean + gain @ (values[seen] - ahead_mean[seen + 1]), ahead_cov - gain @ cross
            steps.append((ahead_mean, ahead_cov, mean, cov))
        smoothed = [(mean, cov.diagonal())]
        for (*_, own_mean, own_cov), (ahead_mean, ahead_cov, *_) in zip(
            steps[-2::-1], steps[:0:-1], strict=True
        ):
            gain = np.linalg.solve(ahead_cov, G @ own_cov).T
            mean, cov = own_mean + gain @ (mean - ahead_mean), own_cov + gain @ (cov - ahead_cov) @ gain.T
            smoothed.append((mean, cov.diagonal()))
        means, variances = np.array(smoothed[::-1]).swapaxes(0, 1)
        return means, variances


class HierarchicalChain:
    """The `Chain` of a hierarchical model.

    A vector of moments holds the N + 1 means, then the variances. A vector of canonical parameters holds
    each node's precision times mean, h, then the precisions, J.

    Parameters
    ----------
    model
        The model's parameters.
    y : (T, N) array
        The children's observations, with NaN for missing.
    """

    def __init__(self, model: Hierarchy, y: Array) -> None:
        self.length, self.size, self._model = len(y), 2 * model.persistence.size, model
        J, values = np.where(np.isnan(y), 0.0, 1 / model.noise), np.nan_to_num(y)
        self._evidence = np.pad(np.stack([J * values, J], axis=1), ((0, 0), (0, 0), (1, 0)))
        self._log_scale = -(J * values**2 + (J > 0) * (np.log(model.noise) + _LOG_2PI)).sum(axis=1) / 2
        self._log_scale[0] -= model.persistence.size * _LOG_2PI / 2

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        """Return log c_t and the moments of x_{t−1} and x_t, given the messages `alpha` and `beta`."""
        # Each node has a pair (u, v) = (z_{t−1}, z_t), whose precision matrix is [[uu, uv], [uv, vv]].
        a, r, b = self._model.persistence, self._model.variance, np.append(0.0, self._model.loading)
        (h_u, J_u), (h_v, J_v) = alpha.reshape(2, -1), beta.reshape(2, -1) + self._evidence[t]
        uu, uv, vv = J_u + (t == 0) + a * a / r, -a / r, J_v + 1 / r
        determinant = uu * vv - uv * uv
        if not (uu.min() > 0 and determinant[1:].min(initial=1) > 0):
            return math.nan, alpha, beta
        # (8): how each child's mean moves with the top node's v.
        slope_u, slope_v = (
            b / r * term / np.where(b, determinant, 1) for term in (-a * vv - uv, uu + a * uv)
        )
        # (9): the top node's pair, with the children integrated out.
        h_v[0] += slope_u @ h_u + slope_v @ h_v
        vv[0] += (b / r) @ (b + a * slope_u - slope_v)
        determinant[0] = uu[0] * vv[0] - uv[0] ** 2
        if not determinant[0] > 0:
            return math.nan, alpha, beta
        u, v = (vv * h_u - uv * h_v) / determinant, (uu * h_v - uv * h_u) / determinant
        log_c = self._log_scale[t] + (u @ h_u + v @ h_v + (_LOG_2PI - np.log(r * determinant)).sum()) / 2
        top, top_variance = v[0], uu[0] / determinant[0]
        before = np.append(u + slope_u * top, vv / determinant + slope_u**2 * top_variance)
        return log_c, before, np.append(v + slope_v * top, uu / determinant + slope_v**2 * top_variance)

    def canonical(self, moments: Array) -> Array:
        """Return the canonical parameters that have these `moments`."""
        mean, variance = moments.reshape(2, -1)
        return np.append(mean / variance, 1 / variance)

    def moments(self, canonical: Array) -> tuple[float, Array]:
        """Return the log normaliser and the moments of these `canonical` parameters."""
        h, J = canonical.reshape(2, -1)
        if not J.min() > 0:
            return math.nan, canonical
        return float((h * h / J - np.log(J) + _LOG_2PI).sum() / 2), self.canonical(canonical)

    def average(self, first: Array, second: Array) -> Array:
        """Return the moments of an equal mixture of `first` and `second`."""
        mixed = (first + second) / 2
        mixed[self.size // 2 :] += (first - second)[: self.size // 2] ** 2 / 4
        return mixed

    def distance(self, first: Array, second: Array) -> float:
        """Return how far the moments `second` are from `first`, in standard deviations."""
        variance = first[self.size // 2 :]
        return float(np.max(np.abs(first - second) / np.append(np.sqrt(variance), variance)))
