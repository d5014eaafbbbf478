"""The paper's updates of the messages at one time, and a sweep that applies one of them at every time.

Let a_t and b_t be the canonical parameters that match the moments of x_t under p̂_t and under p̂_{t+1}, and
m_t those that match the average of the two. (`chain` defines the rest of the notation.) With step size ε:

    FORWARD     α_t ← α_t + ε (a_t − γ_t)                          (34)
    BACKWARD    β_t ← β_t + ε (b_t − γ_t)                          (34)
    ASCENT      δ_t ← δ_t + ε (a_t − b_t)                          (24), or (30) where κ > 0
    DESCENT     γ_t ← m_t                                          (25)
    SEQUENTIAL  ASCENT, and then DESCENT                           (32)
    JOINT       ASCENT together with γ_t ← γ_t + 2ε (m_t − γ_t)    (33), with the steps of section 6.3

The numbers are those of Heskes and Zoeter (2003). We add the halving of a step that would make a belief
improper. The gap at a time is the distance between the moments that a fixed point would make equal.
The same code runs in Python or compiled, as the chain allows.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from dynprobit.jit.compiler import generic_subroutine
from dynprobit.numerics.arrays import Array

FORWARD, BACKWARD, ASCENT, DESCENT, SEQUENTIAL, JOINT = range(6)
# Four more kinds of sweep take no step:
FILTER = 6  # the first forward pass, which sets every α
REFRESH = 7  # recompute every two-slice belief from the messages
READ = 8  # write out the beliefs' moments, and compute the free energy
SETTLE = 9  # write out the γ of the double loop's outer step: (25), which is (31) where κ > 0
_HALVINGS = 14

Span = tuple[int, int]  # the start and stop of the entries that an update moves


class SweepOptions(NamedTuple):
    """How a sweep moves the messages."""

    reverse: bool  # whether it runs from the last time to the first
    step: float  # ε
    shorten: bool  # whether a step that fails is halved; if not, the sweep stops there
    kappa: float  # Yuille's κ (section 5.3), or 0 for the double loop of sections 5.1 and 5.2
    tol: float  # a time whose gap is no larger is skipped
    parts: int  # the number of blocks in the chain's vectors


def _put(table: Array, t: int, row: Array) -> None:
    table[t] = row


def _mix(first: Array, a: float, second: Array, b: float) -> Array:
    return a * first + b * second


# Numba takes seconds to compile the two above, so it gets loops. In Python those would be slow.
@overload(_put, strict=False)
def _put_by_loop(table: Any, t: Any, row: Any) -> Any:
    def put(table: Array, t: int, row: Array) -> None:
        for i in range(row.size):
            table[t, i] = row[i]

    return put


@overload(_mix, strict=False)
def _mix_by_loop(first: Any, a: Any, second: Any, b: Any) -> Any:
    def mix(first: Array, a: float, second: Array, b: float) -> Array:
        mixed = np.empty(first.size)
        for i in range(first.size):
            mixed[i] = a * first[i] + b * second[i]
        return mixed

    return mix


@generic_subroutine
def _belief(chain: Any, gamma: Array, alpha: Array, beta: Array, kappa: float) -> tuple[float, Array]:
    """Return the log normaliser and the moments of q_t, whose parameters are γ, or γ̂ of (29) if κ > 0."""
    pull = 1 / kappa if kappa else 0.0
    return chain.moments(_mix(gamma, 1 + pull, _mix(alpha, 1.0, beta, 1.0), -pull))


@generic_subroutine
def _gap(chain: Any, forward: Array, backward: Array, belief: Array, span: Span) -> float:
    own = slice(span[0], span[1])
    return max(chain.distance(forward[own], backward[own]), chain.distance(forward[own], belief[own]))


@generic_subroutine
def _directions(chain: Any, state: Any, t: int, update: int, kappa: float) -> tuple[Array, Array, Array]:
    """Return the changes in α_t, β_t and γ_t that a step of size 1 would make."""
    gamma, zero = state.gamma[t], np.zeros(chain.size)
    if update in (FORWARD, BACKWARD):  # (34)
        change = _mix(
            chain.canonical((state.forward if update == FORWARD else state.backward)[t]), 1.0, gamma, -1.0
        )
        return (change, zero, change) if update == FORWARD else (zero, change, change)
    # By (19), α and β each take half the change in α + β, plus or minus half the change in δ.
    total = _mix(state.alpha[t], 1.0, state.beta[t], 1.0)
    ahead, behind = chain.canonical(state.forward[t]), chain.canonical(state.backward[t])
    delta_half = zero if update == DESCENT else _mix(ahead, 0.5, behind, -0.5)  # (24)
    if update == ASCENT:  # (30), which leaves α + β alone where κ = 0
        pull = _mix(gamma, 1 + kappa, _mix(ahead, kappa / 2, behind, kappa / 2), -1.0)
        sum_half, change = _mix(pull, 1 / (2 + kappa), total, -1 / (2 + kappa)), zero
    else:  # (25); the joint update (33) doubles its step, as in section 6.3
        mean = chain.average(state.forward[t], state.backward[t])
        target, scale = chain.canonical(mean), 1.0 + (update == JOINT)
        sum_half, change = _mix(target, scale / 2, total, -scale / 2), _mix(target, scale, gamma, -scale)
    return _mix(sum_half, 1.0, delta_half, 1.0), _mix(sum_half, 1.0, delta_half, -1.0), change


@generic_subroutine
def _update(
    chain: Any, state: Any, t: int, update: int, step: float, options: SweepOptions, span: Span
) -> float:
    """Take the longest of step, step/2, … that keeps the beliefs proper.

    An ascent must also raise the inner loop's objective, F₁ of (20) or (29). Returns the size of the step
    taken, or 0 if there is none.
    """
    kappa = options.kappa
    d_alpha, d_beta, d_gamma = _directions(chain, state, t, update, kappa)
    for i in range(chain.size):
        if not span[0] <= i < span[1]:
            d_alpha[i] = d_beta[i] = 0.0
    log_z, belief = _belief(chain, state.gamma[t], state.alpha[t], state.beta[t], kappa)
    loss = kappa * log_z + state.log_c[t] + state.log_c[t + 1]
    gap = _gap(chain, state.forward[t], state.backward[t], belief if kappa else state.forward[t], span)
    for halving in range(_HALVINGS if options.shorten else 1):
        length = step * 0.5**halving
        alpha, beta = _mix(state.alpha[t], 1.0, d_alpha, length), _mix(state.beta[t], 1.0, d_beta, length)
        gamma = _mix(state.gamma[t], 1.0, d_gamma, length)
        own = state.log_c[t], state.backward[t - 1], state.forward[t]
        later = state.log_c[t + 1], state.backward[t], state.forward[t + 1]
        if update != FORWARD:
            own = chain.two_slice(t, state.alpha[t - 1], beta)
        if update != BACKWARD:
            later = chain.two_slice(t + 1, alpha, state.beta[t + 1])
        log_z, belief = _belief(chain, gamma, alpha, beta, kappa)
        gain = loss - (kappa * log_z + own[0] + later[0])
        if not math.isfinite(gain):
            continue
        if update == ASCENT:
            # F₁ hardly feels an overshoot in a component of small weight, so a long step must also
            # shrink the gap.
            noise = 1e-12 * (1 + abs(own[0]) + abs(later[0]))
            gap_ratio = _gap(chain, own[2], later[1], belief if kappa else own[2], span) / gap
            if gain < -noise or (gap_ratio > 1 - length / 3 and (halving < 3 or gain < noise)):
                continue
        _put(state.alpha, t, alpha)
        _put(state.beta, t, beta)
        _put(state.gamma, t, gamma)
        _record(state, t, own)
        _record(state, t + 1, later)
        return length
    return 0.0


@generic_subroutine
def _record(state: Any, t: int, two_slice: tuple[float, Array, Array]) -> None:
    state.log_c[t] = two_slice[0]
    _put(state.backward, t - 1, two_slice[1])
    _put(state.forward, t, two_slice[2])


@generic_subroutine
def _filter(chain: Any, state: Any, renew: bool) -> int:
    """Compute every two-slice belief in turn, and with `renew` each α too. Return how many are improper."""
    improper = 0
    for t in range(chain.length):
        _record(state, t, chain.two_slice(t, state.alpha[t - 1], state.beta[t]))
        if renew:
            _put(state.alpha, t, chain.canonical(state.forward[t]))
            _put(state.gamma, t, state.alpha[t])
        improper += not math.isfinite(state.log_c[t] + state.alpha[t].sum())
        if improper and renew:
            break
    return improper


@generic_subroutine
def _ascend_by_parts(chain: Any, state: Any, t: int, options: SweepOptions) -> float:
    """Give each block its own ascent, and return the longest step taken.

    Otherwise one switch that needs a short step would impose it on all the others.
    """
    width, longest, kappa = chain.size // options.parts, 0.0, options.kappa
    for start in range(0, chain.size, width):
        span = start, start + width
        belief = _belief(chain, state.gamma[t], state.alpha[t], state.beta[t], kappa)[1]
        gap = _gap(chain, state.forward[t], state.backward[t], belief if kappa else state.forward[t], span)
        if gap > options.tol:
            longest = max(longest, _update(chain, state, t, ASCENT, 1.0, options, span))
    return longest


def sweep(chain: Any, state: Any, update: int, options: SweepOptions, out: Array) -> tuple[float, int, float]:
    """Apply one kind of update at every time whose gap exceeds the tolerance.

    Parameters
    ----------
    chain
        The model, a `Chain`.
    state
        Its `State`, which is changed in place.
    update
        One of this module's constants, from FORWARD to SETTLE.
    options
        The direction, step size and tolerance.
    out : (T, size) array
        Where READ and SETTLE write.

    Returns
    -------
    largest
        The largest gap met, or 0 for FILTER and REFRESH.
    stuck
        The number of times at which no step was possible; for FILTER and REFRESH, of improper beliefs.
    energy
        For READ, the free energy F(γ, δ) of section 6.1.
    """
    if update in (FILTER, REFRESH):
        return 0.0, _filter(chain, state, update == FILTER), 0.0
    last, largest, stuck, energy = chain.length - 1, 0.0, 0, -state.log_c.sum()
    whole, step, kappa, tol = (0, chain.size), options.step, options.kappa, options.tol
    for index in range(last):
        t = last - 1 - index if options.reverse else index
        log_z, belief = _belief(
            chain, state.gamma[t], state.alpha[t], state.beta[t], kappa * (update == ASCENT)
        )
        gap = _gap(
            chain,
            state.forward[t],
            state.backward[t],
            state.forward[t] if update == ASCENT and not kappa else belief,
            whole,
        )
        largest = max(largest, gap)
        if update == READ:
            _put(out, t, belief)
            log_z_hat = _belief(chain, state.gamma[t], state.alpha[t], state.beta[t], kappa)[0]
            energy += (1 + kappa) * log_z - kappa * log_z_hat
        elif update == SETTLE:
            _put(out, t, chain.canonical(chain.average(state.forward[t], state.backward[t])))
        elif gap > tol:
            length = step
            for half in range(1 + (update == SEQUENTIAL)):  # SEQUENTIAL is ASCENT, then DESCENT = ASCENT + 1
                own = ASCENT + half if update == SEQUENTIAL else update
                if (
                    own != ASCENT
                    or update == ASCENT
                    or chain.distance(state.forward[t], state.backward[t]) > tol / 4
                ):
                    length = _update(chain, state, t, own, 1.0 if half else step, options, whole)
            if update == ASCENT and length < 0.5 and options.parts > 1:
                length = max(length, _ascend_by_parts(chain, state, t, options))
            stuck += length == 0
            if stuck and not options.shorten:
                break
    if update == READ:
        _put(out, last, state.forward[last])
    return largest, stuck, energy
