"""A switching model and its data as a chain, in the form that the schemes can compile.

The hidden variable is x_t = (s_t, z_t), a switch and a state, and the potential is

    ψ_t = p(s_t | s_{t−1}) p(z_t | z_{t−1}, s_{t−1}, s_t) × p(y_t | s_t, z_t).

We call the part before the × a link, and the part after it the evidence. Both are computed once, as canonical
parameters in the blocks of `gaussians`. The source is section 3.3.1 of Heskes and Zoeter (2003).
"""

from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.parameters import Parameters
from dynprobit.switching.two_slice import Potential, fill_marginals


@kernel
def _two_slice(potential: Potential, alpha: Array, beta: Array, N: int) -> tuple[float, Array, Array]:
    out = np.zeros((2, alpha.size))
    log_c = fill_marginals(potential, alpha, beta, N, np.empty(potential.links.shape), out)
    return log_c, out[0], out[1]


class SwitchingChain(NamedTuple):
    """The `Chain` of a switching model, whose beliefs are conditional Gaussians."""

    length: int  # T
    size: int  # M (1 + N + N²)
    N: int  # the dimension of the state
    links: Array  # (2, M², 1 + 2N + 4N²): a block for each pair of switches, at t = 0 and at later times
    evidence: Array  # (T, size): the canonical parameters of p(y_t | s_t, z_t)
    possible: Array  # (T, M): whether the prior lets s_{t−1} take each value

    @property
    def parts(self) -> int:
        """The number of blocks in a vector: M, one for each value of the switch."""
        return self.possible.shape[1]

    def two_slice(self, t: int, alpha: Array, beta: Array) -> tuple[float, Array, Array]:
        """Return log c_t and the moments of x_{t−1} and x_t, given the messages `alpha` and `beta`."""
        potential = Potential(self.links[min(t, 1)], self.evidence[t], self.possible[t])
        return _two_slice(potential, alpha, beta, self.N)

    def canonical(self, moments: Array) -> Array:
        """Return the canonical parameters that have these `moments`."""
        return gaussians.canonical(moments, self.N)

    def moments(self, canonical: Array) -> tuple[float, Array]:
        """Return the log normaliser and the moments of these `canonical` parameters."""
        return gaussians.moments(canonical, self.N)

    def average(self, first: Array, second: Array) -> Array:
        """Return the moments of an equal mixture of `first` and `second`."""
        return gaussians.average(first, second, self.N)

    def distance(self, first: Array, second: Array) -> float:
        """Return how far the moments `second` are from `first`, in standard deviations."""
        return gaussians.distance(first, second, self.N)


def _gaussian_factor(log_scale: Array | float, loading: Array, target: Array, cov: Array) -> Array:
    """Return the canonical blocks of exp(log_scale) N(target; loading z, cov), as a function of z."""
    precision = np.linalg.inv(cov)
    pulled = (precision @ target[..., None])[..., 0]
    g = log_scale - ((target * pulled).sum(axis=-1) + np.linalg.slogdet(2 * np.pi * cov)[1]) / 2
    h, J = (loading.mT @ pulled[..., None])[..., 0], loading.mT @ precision @ loading
    h = np.broadcast_to(h, (*g.shape, h.shape[-1]))
    return gaussians.pack(g, h, np.broadcast_to((J + J.mT) / 2, (*h.shape, h.shape[-1])))


def _links(model: Parameters) -> Array:
    M, N = model.initial_mean.shape
    with np.errstate(divide="ignore"):
        log_first, log_transition = np.log(np.eye(M)[:, :1] * model.initial), np.log(model.transition)
    # The first slice is preceded by a dummy: switch 0, and a standard normal state.
    first_cov = np.tile(np.eye(2 * N), (M, 1, 1))
    first_cov[:, N:, N:] = model.initial_cov
    first = _gaussian_factor(
        log_first, np.eye(2 * N), np.hstack([np.zeros((M, N)), model.initial_mean]), first_cov
    )
    residual = np.concatenate([-model.dynamics, np.broadcast_to(np.eye(N), (M, M, N, N))], axis=-1)
    return np.stack(
        [first, _gaussian_factor(log_transition, residual, np.zeros(N), model.dynamics_cov)]
    ).reshape(2, M * M, -1)


def _evidence(model: Parameters, y: Array) -> Array:
    (M, N), observed = model.initial_mean.shape, ~np.isnan(y)
    evidence, order = np.empty((len(y), M, 1 + N + N * N)), np.lexsort(observed.T)
    changes = (observed[order[1:]] != observed[order[:-1]]).any(axis=1)
    for times in np.split(order, np.flatnonzero(changes) + 1):  # times that miss the same entries
        seen = observed[times[0]]
        cov = model.emission_cov[:, seen][:, :, seen]
        evidence[times] = _gaussian_factor(0.0, model.emission[:, seen], y[times][:, None, seen], cov)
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
    """Return the chain for `model` and the (T, D) observations `y`, in which NaN means missing."""
    evidence, N = _evidence(model, y), model.initial_mean.shape[1]
    return SwitchingChain(len(y), evidence.shape[1], N, _links(model), evidence, _possible(model, len(y)))
