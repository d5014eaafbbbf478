"""The potentials of a switching model (section 3.3.1), in the form that the engine compiles."""

from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.two_slice import fill_marginals


@kernel
def _two_slice(
    links: Array, possible: Array, alpha: Array, beta: Array, evidence: Array, N: int
) -> tuple[float, Array, Array]:
    out = np.zeros((2, alpha.size))
    log_c = fill_marginals(links, possible, alpha, beta, evidence, N, np.empty(links.shape), out)
    return log_c, out[0], out[1]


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
        2, M * M, -1
    )


def _evidence(model: Parameters, y: Array) -> Array:
    (M, N), observed = model.initial_mean.shape, ~np.isnan(y)
    evidence, order = np.empty((len(y), M, 1 + N + N * N)), np.lexsort(observed.T)
    changes = (observed[order[1:]] != observed[order[:-1]]).any(axis=1)
    for times in np.split(order, np.flatnonzero(changes) + 1):  # those that miss the same entries
        seen = observed[times[0]]
        cov = model.emission_cov[:, seen][:, :, seen]
        evidence[times] = _potential(0.0, model.emission[:, seen], y[times][:, None, seen], cov)
    return evidence.reshape(len(y), -1)


def _possible(model: Parameters, T: int) -> Array:
    possible, reached = np.ones((T, model.initial.size), bool), model.initial > 0
    for t in range(1, T):
        possible[t], reached = reached, reached @ model.transition > 0
        if (reached == possible[t]).all():
            possible[t:] = reached
            break
    return possible


def switching_chain(model: Parameters, y: Array) -> SwitchingChain:
    evidence, N = _evidence(model, y), model.initial_mean.shape[1]
    return SwitchingChain(len(y), evidence.shape[1], N, _links(model), evidence, _possible(model, len(y)))
