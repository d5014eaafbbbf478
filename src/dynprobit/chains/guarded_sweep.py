"""The compiled passes of guarded EP, in which each switch at each time has its own step and restriction."""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.chains import gaussians
from dynprobit.chains.switching_chain import SwitchingChain
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.compiler import kernel, lean_subroutine, subroutine

FORWARD, BACKWARD, MEASURE = range(3)
_HALVINGS = 8


class Sites(NamedTuple):
    """Row t is about x_t. A first axis of length 2 is the direction: α and p̂_t, then β and p̂_{t+1}."""

    messages: Array  # (2, T + 1, size); the last row, read as α_{−1}, stays 0
    marginals: Array  # (2, T + 1, size): the moments under the two-slice beliefs, which are always proper
    log_c: Array  # (T,)
    filtered: Array  # (T, size): α after the forward pass
    steps: Array  # (T, M)
    floors: Array  # (2, T, M): the least precision of a message, in units of the filter's; or −∞
    stale: Array  # (T,): whether the four below are out of date
    beliefs: Array  # (T, size): the moments of α + β
    log_z: Array  # (T,): its log normaliser
    targets: Array  # (2, T, size): the marginals, narrowed to what the floors allow
    gaps: Array  # (T, M): how far the targets and the belief are from each other

    @classmethod
    def empty(cls, chain: SwitchingChain) -> "Sites":
        T, M, size = chain.length, chain.parts, chain.size
        return cls(
            messages=np.zeros((2, T + 1, size)),
            marginals=np.zeros((2, T + 1, size)),
            log_c=np.zeros(T),
            filtered=np.zeros((T, size)),
            steps=np.ones((T, M)),
            floors=np.full((2, T, M), -np.inf),
            stale=np.ones(T, bool),
            beliefs=np.zeros((T, size)),
            log_z=np.zeros(T),
            targets=np.zeros((2, T, size)),
            gaps=np.zeros((T, M)),
        )


@lean_subroutine
def _copy(source: Array, target: Array) -> None:
    """Numba takes seconds to compile an assignment to a slice."""
    for i in range(source.size):
        target[i] = source[i]


@subroutine
def _renew_slice(chain: SwitchingChain, sites: Sites, t: int) -> bool:
    """Recompute the two-slice belief p̂_t, unless it is improper."""
    log_c, before, after = chain.two_slice(t, sites.messages[0, t - 1], sites.messages[1, t])
    if not math.isfinite(log_c):
        return False
    sites.log_c[t] = log_c
    _copy(before, sites.marginals[1, t - 1])
    _copy(after, sites.marginals[0, t])
    sites.stale[t] = sites.stale[max(t - 1, 0)] = True
    return True


@subroutine
def _measure(chain: SwitchingChain, sites: Sites, t: int) -> None:
    N, belief = chain.N, sites.beliefs[t]
    width = 1 + N + N * N
    for i in range(chain.size):
        belief[i] = sites.messages[0, t, i] + sites.messages[1, t, i]
    sites.log_z[t] = gaussians.to_moments(belief, N)
    for switch in range(sites.gaps.shape[1]):
        start, stop = switch * width, (switch + 1) * width
        for side in range(2):
            target, floor = sites.targets[side, t, start:stop], sites.floors[side, t, switch]
            _copy(sites.marginals[side, t, start:stop], target)
            if floor > -math.inf:
                least = np.empty(N * N)
                for i in range(N * N):
                    at = start + 1 + N + i
                    least[i] = sites.messages[1 - side, t, at] + floor * sites.filtered[t, at]
                gaussians.narrow(target, least, N)
        ahead, behind = sites.targets[0, t, start:stop], sites.targets[1, t, start:stop]
        gap = max(gaussians.distance(ahead, behind, N), gaussians.distance(ahead, belief[start:stop], N))
        sites.gaps[t, switch] = gap if math.isfinite(sites.log_z[t]) else math.inf
    sites.stale[t] = False


@subroutine
def _update(chain: SwitchingChain, sites: Sites, t: int, side: int) -> None:
    """(34), with a step for each switch. A switch whose step makes a belief improper halves its own."""
    width, message, affected = 1 + chain.N + chain.N**2, sites.messages[side, t], t + 1 - side
    old, change = message.copy(), chain.canonical(sites.targets[side, t])
    for i in range(chain.size):
        scale = sites.log_z[t] if i % width == 0 else 0.0
        change[i] = (change[i] + scale - old[i] - sites.messages[1 - side, t, i]) * sites.steps[t, i // width]
        message[i] += change[i]
    if _renew_slice(chain, sites, affected):
        return
    _copy(old, message)
    for start in range(0, chain.size, width):
        for halving in range(_HALVINGS):
            for i in range(start, start + width):
                message[i] = old[i] + change[i] * 0.5**halving
            if _renew_slice(chain, sites, affected):
                break
        else:
            _copy(old[start : start + width], message[start : start + width])


@kernel
def sweep(chain: SwitchingChain, sites: Sites, direction: int, tol: float) -> None:
    """Update the messages of one direction where they are off by more than `tol`; or only MEASURE."""
    last = chain.length - 1
    for index in range(last):
        t = last - 1 - index if direction == BACKWARD else index
        if sites.stale[t]:
            _measure(chain, sites, t)
        if direction == MEASURE or sites.gaps[t].max() < tol:
            continue
        if gaussians.distance(sites.targets[direction, t], sites.beliefs[t], chain.N) > tol / 4:
            _update(chain, sites, t, direction)
    _copy(sites.marginals[0, last], sites.beliefs[last])


@kernel
def forward_pass(chain: SwitchingChain, sites: Sites) -> bool:
    """Whether every belief is proper."""
    for t in range(chain.length):
        if not _renew_slice(chain, sites, t):
            return False
        alpha = chain.canonical(sites.marginals[0, t])
        if not math.isfinite(alpha.sum()):
            return False
        _copy(alpha, sites.messages[0, t])
        _copy(alpha, sites.filtered[t])
    return True
