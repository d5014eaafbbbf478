"""The compiled passes of guarded EP, in which each switch at each time has its own step and floors.

To update α_t, take the marginal of x_t under the two-slice belief p̂_t, and narrow it just enough for the new
message to respect its floor. We call the result the target. Then, for each value of the switch,

    α_t ← α_t + ε (g⁻¹(target) − α_t − β_t),

and likewise for β_t, with p̂_{t+1}. Without floors this is damped EP, (34) of Heskes and Zoeter (2003).
`chain` defines the notation, and `guarded` chooses the steps and floors.
"""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import inline, lean_kernel, lean_subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.narrowing import narrow
from dynprobit.switching.potentials import SwitchingChain
from dynprobit.switching.two_slice import Potential, fill_marginals

FORWARD, BACKWARD, MEASURE = range(3)
_HALVINGS = 8


class Sites(NamedTuple):
    """Everything that guarded EP keeps for each time, or site. Row t is about x_t.

    A first axis of length 2 is the side: FORWARD for α_t and p̂_t, then BACKWARD for β_t and p̂_{t+1}.
    """

    messages: Array  # (2, T + 1, size); the last row, read as α_{−1}, stays 0
    marginals: Array  # (2, T + 1, size): the moments under the two-slice beliefs, which are always proper
    log_c: Array  # (T,): the log normaliser of p̂_t
    filtered: Array  # (T, size): α after the forward pass
    steps: Array  # (T, M): ε
    floors: Array  # (2, T, M): the least precision of a message, as a multiple of that in `filtered`; or −∞
    stale: Array  # (T,): whether the next six fields are out of date
    beliefs: Array  # (T, size): the moments of α + β
    log_z: Array  # (T,): its log normaliser
    targets: Array  # (2, T, size): the marginals, narrowed to what the floors allow
    gaps: Array  # (T, M): how far the targets and the belief are from each other
    log_gaps: Array  # (T,): Σ log(1 + gap), in which one extreme time cannot outweigh all the others
    narrowed: Array  # (T,): whether a target differs from its marginal
    # The rest is workspace, so that a sweep allocates nothing.
    pairs: Array  # a Gaussian for each pair of switches
    trial: Array  # (2, size): the marginals of a two-slice belief that may prove improper
    old: Array  # (size,): a message before its update
    change: Array  # (size,): the update
    least: Array  # (N²,): the least precision of a target
    roots: Array  # (2, N, N): for `narrow`

    @classmethod
    def empty(cls, chain: SwitchingChain) -> "Sites":
        """Return the sites of `chain` with flat messages, full steps and no floors."""
        T, M, N, size = chain.length, chain.parts, chain.N, chain.size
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
            log_gaps=np.zeros(T),
            narrowed=np.zeros(T, bool),
            pairs=np.zeros_like(chain.links[0]),
            trial=np.zeros((2, size)),
            old=np.zeros(size),
            change=np.zeros(size),
            least=np.zeros(N * N),
            roots=np.zeros((2, N, N)),
        )


@inline
def _copy(source: Array, target: Array) -> None:
    """Copy by a loop, since Numba takes seconds to compile an assignment to a slice."""
    for i in range(source.size):
        target[i] = source[i]


@lean_subroutine
def _renew_slice(chain: SwitchingChain, sites: Sites, t: int) -> bool:
    """Recompute the two-slice belief p̂_t and return True; or, if it is improper, keep the old one."""
    potential = Potential(chain.links[min(t, 1)], chain.evidence[t], chain.possible[t])
    alpha, beta = sites.messages[0, t - 1], sites.messages[1, t]
    log_c = fill_marginals(potential, alpha, beta, chain.N, sites.pairs, sites.trial)
    if not math.isfinite(log_c):
        return False
    sites.log_c[t] = log_c
    _copy(sites.trial[0], sites.marginals[1, t - 1])
    _copy(sites.trial[1], sites.marginals[0, t])
    sites.stale[t] = sites.stale[max(t - 1, 0)] = True
    return True


@lean_subroutine
def _measure(chain: SwitchingChain, sites: Sites, t: int) -> None:
    """Bring the belief, the targets and the gaps at time `t` up to date."""
    N, belief = chain.N, sites.beliefs[t]
    width = 1 + N + N * N
    for i in range(chain.size):
        belief[i] = sites.messages[0, t, i] + sites.messages[1, t, i]
    sites.log_z[t] = gaussians.to_moments(belief, N)
    sites.log_gaps[t], sites.narrowed[t] = 0.0, False
    for side in range(2):
        _copy(sites.marginals[side, t], sites.targets[side, t])
    for switch in range(sites.gaps.shape[1]):
        start, stop = switch * width, (switch + 1) * width
        for side in range(2):
            floor, cov = sites.floors[side, t, switch], start + 1 + N
            if floor > -math.inf:
                for i in range(N * N):
                    sites.least[i] = sites.messages[1 - side, t, cov + i] + floor * sites.filtered[t, cov + i]
                if narrow(sites.targets[side, t, cov:stop], sites.least, sites.roots[0], sites.roots[1]):
                    sites.narrowed[t] = True
        ahead, behind = sites.targets[0, t, start:stop], sites.targets[1, t, start:stop]
        gap = max(gaussians.distance(ahead, behind, N), gaussians.distance(ahead, belief[start:stop], N))
        sites.gaps[t, switch] = gap if math.isfinite(sites.log_z[t]) else math.inf
        sites.log_gaps[t] += math.log1p(sites.gaps[t, switch])
    sites.stale[t] = False


@lean_subroutine
def _update(chain: SwitchingChain, sites: Sites, t: int, side: int) -> None:
    """Update one message. If that makes a belief improper, each switch in turn halves its own step."""
    width, message, affected = 1 + chain.N + chain.N**2, sites.messages[side, t], t + 1 - side
    old, change, opposite = sites.old, sites.change, sites.messages[1 - side, t]
    _copy(message, old)
    _copy(sites.targets[side, t], change)
    gaussians.to_canonical(change, chain.N)
    for switch in range(sites.steps.shape[1]):
        change[switch * width] += sites.log_z[t]
        for i in range(np.uint64(switch * width), np.uint64((switch + 1) * width)):
            change[i] = (change[i] - old[i] - opposite[i]) * sites.steps[t, switch]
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


@inline
def _settled(gaps: Array, t: int, tol: float) -> bool:
    settled = True
    for switch in range(gaps.shape[1]):
        settled &= gaps[t, switch] < tol
    return settled


@lean_kernel
def sweep(chain: SwitchingChain, sites: Sites, direction: int, tol: float) -> None:
    """Pass over the times once, and update the messages of one direction.

    Parameters
    ----------
    chain
        The model, with its data.
    sites
        The messages and beliefs, which are changed in place.
    direction
        FORWARD updates α and BACKWARD updates β. MEASURE only brings the beliefs and gaps up to date.
    tol
        A time whose gaps are all below this is skipped.
    """
    last = chain.length - 1
    for index in range(last):
        t = last - 1 - index if direction == BACKWARD else index
        if sites.stale[t]:
            _measure(chain, sites, t)
        if direction == MEASURE or _settled(sites.gaps, t, tol):
            continue
        if gaussians.distance(sites.targets[direction, t], sites.beliefs[t], chain.N) > tol / 4:
            _update(chain, sites, t, direction)
    _copy(sites.marginals[0, last], sites.beliefs[last])


@lean_kernel
def forward_pass(chain: SwitchingChain, sites: Sites) -> bool:
    """Set every α in the empty `sites` by filtering `chain`, and return whether all beliefs are proper."""
    for t in range(chain.length):
        if not _renew_slice(chain, sites, t):
            return False
        alpha = sites.messages[0, t]
        _copy(sites.marginals[0, t], alpha)
        gaussians.to_canonical(alpha, chain.N)
        for i in range(chain.size):
            if not math.isfinite(alpha[i]):
                return False
        _copy(alpha, sites.filtered[t])
    return True
