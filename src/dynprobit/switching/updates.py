"""The updates of the messages about one x_t, and sweeps of them. They run in Python or compiled."""

import math
from typing import Any

import numpy as np
from numba.extending import overload

from dynprobit.jit.compiler import generic_subroutine
from dynprobit.numerics.arrays import Array

FILTER, FORWARD, BACKWARD, ASCENT, DESCENT, SEQUENTIAL, JOINT, READ, REFRESH, SETTLE = range(10)
_HALVINGS = 14

Span = tuple[int, int]  # where the entries that an update moves start and stop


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
def _slack(chain: Any, gamma: Array, alpha: Array, beta: Array, kappa: float) -> tuple[float, Array]:
    """The log normaliser and the moments of γ̂ in (29), or of γ where κ = 0."""
    pull = 1 / kappa if kappa else 0.0
    return chain.moments(_mix(gamma, 1 + pull, _mix(alpha, 1.0, beta, 1.0), -pull))


@generic_subroutine
def _gap(chain: Any, forward: Array, backward: Array, belief: Array, span: Span) -> float:
    own = slice(span[0], span[1])
    return max(chain.distance(forward[own], backward[own]), chain.distance(forward[own], belief[own]))


@generic_subroutine
def _directions(chain: Any, state: Any, t: int, update: int, kappa: float) -> tuple[Array, Array, Array]:
    """The full changes in α_t, β_t and γ_t."""
    gamma, zero = state.gamma[t], np.zeros(chain.size)
    if update in (FORWARD, BACKWARD):  # (34)
        change = _mix(
            chain.canonical((state.forward if update == FORWARD else state.backward)[t]), 1.0, gamma, -1.0
        )
        return (change, zero, change) if update == FORWARD else (zero, change, change)
    total = _mix(state.alpha[t], 1.0, state.beta[t], 1.0)
    ahead, behind = chain.canonical(state.forward[t]), chain.canonical(state.backward[t])
    turn = zero if update == DESCENT else _mix(ahead, 0.5, behind, -0.5)  # half of (24)
    if update == ASCENT:  # (30), which leaves α + β alone where κ = 0
        pull = _mix(gamma, 1 + kappa, _mix(ahead, kappa / 2, behind, kappa / 2), -1.0)
        rise, change = _mix(pull, 1 / (2 + kappa), total, -1 / (2 + kappa)), zero
    else:  # (25); the joint update (33) doubles its step, as in section 6.3
        mean = chain.average(state.forward[t], state.backward[t])
        target, scale = chain.canonical(mean), 1.0 + (update == JOINT)
        rise, change = _mix(target, scale / 2, total, -scale / 2), _mix(target, scale, gamma, -scale)
    return _mix(rise, 1.0, turn, 1.0), _mix(rise, 1.0, turn, -1.0), change


@generic_subroutine
def _update(
    chain: Any, state: Any, t: int, update: int, step: float, kappa: float, shorten: bool, span: Span
) -> float:
    """Take the longest of step, step/2, … that keeps the beliefs proper and, in an ascent, gains.

    Returns its length, or 0 if there is none.
    """
    d_alpha, d_beta, d_gamma = _directions(chain, state, t, update, kappa)
    for i in range(chain.size):
        if not span[0] <= i < span[1]:
            d_alpha[i] = d_beta[i] = 0.0
    log_z, belief = _slack(chain, state.gamma[t], state.alpha[t], state.beta[t], kappa)
    loss = kappa * log_z + state.log_c[t] + state.log_c[t + 1]
    gap = _gap(chain, state.forward[t], state.backward[t], belief if kappa else state.forward[t], span)
    for halving in range(_HALVINGS if shorten else 1):
        length = step * 0.5**halving
        alpha, beta = _mix(state.alpha[t], 1.0, d_alpha, length), _mix(state.beta[t], 1.0, d_beta, length)
        gamma = _mix(state.gamma[t], 1.0, d_gamma, length)
        own = state.log_c[t], state.backward[t - 1], state.forward[t]
        later = state.log_c[t + 1], state.backward[t], state.forward[t + 1]
        if update != FORWARD:
            own = chain.two_slice(t, state.alpha[t - 1], beta)
        if update != BACKWARD:
            later = chain.two_slice(t + 1, alpha, state.beta[t + 1])
        log_z, belief = _slack(chain, gamma, alpha, beta, kappa)
        gain = loss - (kappa * log_z + own[0] + later[0])
        if not math.isfinite(gain):
            continue
        if update == ASCENT:
            # An overshoot in a light component costs F₁ nothing, so a long step must also narrow the gap.
            noise = 1e-12 * (1 + abs(own[0]) + abs(later[0]))
            narrowed = _gap(chain, own[2], later[1], belief if kappa else own[2], span) / gap
            if gain < -noise or (narrowed > 1 - length / 3 and (halving < 3 or gain < noise)):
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
    """Compute every slice in turn, and with `renew` each α too. Returns how many are improper."""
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
def _update_by_parts(
    chain: Any, state: Any, t: int, update: int, kappa: float, shorten: bool, parts: int, tol: float
) -> float:
    """One stiff switch shortens the step that all share, so each then takes its own. Returns the longest."""
    width, longest = chain.size // parts, 0.0
    for start in range(0, chain.size, width):
        span = start, start + width
        belief = _slack(chain, state.gamma[t], state.alpha[t], state.beta[t], kappa)[1]
        if (
            _gap(chain, state.forward[t], state.backward[t], belief if kappa else state.forward[t], span)
            > tol
        ):
            longest = max(longest, _update(chain, state, t, update, 1.0, kappa, shorten, span))
    return longest


def sweep(
    chain: Any,
    state: Any,
    update: int,
    reverse: bool,
    step: float,
    kappa: float,
    tol: float,
    shorten: bool,
    parts: int,
    beliefs: Array,
) -> tuple[float, int, float]:
    """Update each site whose moments disagree by more than `tol`, or with READ only fill `beliefs`.

    SETTLE leaves in `beliefs` the new γ of (25), which is (31) where κ > 0.
    Returns the largest disagreement met, the number of sites that could take no step, and for READ
    the free energy F(γ, δ).
    """
    if update in (FILTER, REFRESH):
        return 0.0, _filter(chain, state, update == FILTER), 0.0
    last, largest, stuck, energy = chain.length - 1, 0.0, 0, -state.log_c.sum()
    whole = (0, chain.size)
    for index in range(last):
        t = last - 1 - index if reverse else index
        log_z, belief = _slack(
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
            _put(beliefs, t, belief)
            energy += (1 + kappa) * log_z - kappa * _slack(
                chain, state.gamma[t], state.alpha[t], state.beta[t], kappa
            )[0]
        elif update == SETTLE:
            _put(beliefs, t, chain.canonical(chain.average(state.forward[t], state.backward[t])))
        elif gap > tol:
            length = step
            for half in range(1 + (update == SEQUENTIAL)):  # (32): a damped (24), then all of (25)
                own = ASCENT + half if update == SEQUENTIAL else update
                if (
                    own != ASCENT
                    or update == ASCENT
                    or chain.distance(state.forward[t], state.backward[t]) > tol / 4
                ):
                    length = _update(chain, state, t, own, 1.0 if half else step, kappa, shorten, whole)
            if update == ASCENT and length < 0.5 and parts > 1:
                length = max(length, _update_by_parts(chain, state, t, update, kappa, shorten, parts, tol))
            stuck += length == 0
            if stuck and not shorten:
                break
    if update == READ:
        _put(beliefs, last, state.forward[last])
    return largest, stuck, energy
