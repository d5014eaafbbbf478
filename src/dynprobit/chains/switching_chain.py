"""The potentials of a switching model (section 3.3.1), in the form that the engine compiles."""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.chains import gaussians
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import kernel, subroutine


@subroutine
def _collapse(pairs: Array, M: int, N: int, later: bool) -> Array:
    """The conditional Gaussian of one slice, from the M² Gaussians of (7)."""
    width, wide = 1 + N + N * N, 1 + 2 * N + 4 * N * N
    out = np.zeros(M * width)
    for own in range(M):
        at = own * width
        out[at] = -math.inf
        for other in range(M):
            pair = other * M + own if later else own * M + other
            gaussians.absorb(out, at, N, pairs, pair * wide, 2 * N, N * later)
        if out[at] == -math.inf:
            out[at] = gaussians.IMPOSSIBLE
            for i in range(N):
                out[at + 1 + N + i * N + i] = 1.0
    return out


@kernel
def _two_slice(
    links: Array, possible: Array, alpha: Array, beta: Array, evidence: Array, N: int
) -> tuple[float, Array, Array]:
    M, width, wide = possible.size, 1 + N + N * N, 1 + 2 * N + 4 * N * N
    pairs = links.copy()
    for pair in range(M * M):
        old, new, at = pair // M * width, pair % M * width, pair * wide
        pairs[at] += alpha[old] + beta[new] + evidence[new] if possible[pair // M] else -math.inf
        for i in range(1, N + 1):
            pairs[at + i] += alpha[old + i]
            pairs[at + N + i] += beta[new + i] + evidence[new + i]
            for j in range(1, N + 1):
                pairs[at + 2 * N * i + j] += alpha[old + N * i + j]
                pairs[at + 2 * N * (N + i) + N + j] += beta[new + N * i + j] + evidence[new + N * i + j]
    log_c = gaussians.to_moments(pairs, 2 * N)
    return log_c, _collapse(pairs, M, N, False), _collapse(pairs, M, N, True)


class SwitchingChain(NamedTuple):
    length: int
    size: int
    N: int
    links: Array  # canonical blocks over (z_{t−1}, z_t) for each pair of switches: at t = 0, and later
    evidence: Array  # (T, size): the canonical parameters of p(y_t | s_t, z_t)
    possible: Array  # (T, M): whether the prior lets s_{t−1} take each value

    @property
    def parts(self) -> int:
        return self.possible.shape[1]

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        return _two_slice(self.links[min(t, 1)], self.possible[t], alpha, beta, self.evidence[t], self.N)

    def canonical(self, moments: Array) -> Array:
        return gaussians.canonical(moments, self.N)

    def moments(self, canonical: Array) -> tuple[float, Array]:
        return gaussians.moments(canonical, self.N)

    def average(self, first: Array, second: Array) -> Array:
        return gaussians.average(first, second, self.N)

    def distance(self, first: Array, second: Array) -> float:
        return gaussians.distance(first, second, self.N)


def _potential(log_scale: Array | float, loading: Array, target: Array, cov: Array) -> Array:
    """The canonical blocks, in z, of scale × N(target; loading z, cov)."""
    precision = np.linalg.inv(cov)
    pulled = (precision @ target[..., None])[..., 0]
    g = log_scale - ((target * pulled).sum(axis=-1) + np.linalg.slogdet(2 * np.pi * cov)[1]) / 2
    h, J = (loading.mT @ pulled[..., None])[..., 0], loading.mT @ precision @ loading
    h = np.broadcast_to(h, (*g.shape, h.shape[-1]))
    return gaussians.pack(g, h, np.broadcast_to((J + J.mT) / 2, (*h.shape, h.shape[-1])))


class Parameters(NamedTuple):
    """As in `SwitchingModel`, with the dynamics indexed by the old and the new switch."""

    initial: Array
    transition: Array
    initial_mean: Array
    initial_cov: Array
    dynamics: Array
    dynamics_cov: Array
    emission: Array
    emission_cov: Array


def _links(model: Parameters) -> Array:
    M, N = model.initial_mean.shape
    with np.errstate(divide="ignore"):
        log_first, log_transition = np.log(np.eye(M)[:, :1] * model.initial), np.log(model.transition)
    # The first slice is preceded by a dummy: switch 0, and a standard normal state.
    first_cov = np.tile(np.eye(2 * N), (M, 1, 1))
    first_cov[:, N:, N:] = model.initial_cov
    first = _potential(log_first, np.eye(2 * N), np.hstack([np.zeros((M, N)), model.initial_mean]), first_cov)
    residual = np.concatenate([-model.dynamics, np.broadcast_to(np.eye(N), (M, M, N, N))], axis=-1)
    return np.stack([first, _potential(log_transition, residual, np.zeros(N), model.dynamics_cov)]).reshape(
        2, -1
    )


def switching_chain(model: Parameters, y: Array) -> SwitchingChain:
    (M, N), T = model.initial_mean.shape, len(y)
    evidence = np.zeros((T, M, 1 + N + N * N))
    patterns, labels = np.unique(~np.isnan(y), axis=0, return_inverse=True)
    for label, seen in enumerate(patterns):
        times, cov = labels.ravel() == label, model.emission_cov[:, seen][:, :, seen]
        evidence[times] = _potential(0.0, model.emission[:, seen], y[times][:, None, seen], cov)
    possible, reached = np.ones((T, M), bool), model.initial > 0
    for t in range(1, T):
        possible[t], reached = reached, reached @ model.transition > 0
    return SwitchingChain(T, evidence[0].size, N, _links(model), evidence.reshape(T, -1), possible)
