"""Noticing that a particle filter has fallen behind its target, by comparing it with EP.

Where the state hardly moves and the rate shifts, every step's weights look healthy while the particles drift
many standard deviations off. EP, refitted to the whole past, follows such a shift. Where the law is skewed,
EP's sd and evidence run low while its mean stays close, so those two are tested on one side only.
"""

import copy
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from dynprobit.ep.fit import EP, LastLaw
from dynprobit.errors import ConvergenceWarning, IntractableError
from dynprobit.model.model import Model, Period
from dynprobit.model.outcomes import Binary, Outcome
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.estimate import Estimate
from dynprobit.posterior.computed import FilterSummary

# Each limit is a margin for EP's own error, plus a multiple of the order of the Monte Carlo error.
_STATE_MARGIN, _STATE_MULTIPLE = 0.25, 20.0
_LIKELIHOOD_MARGIN, _LIKELIHOOD_MULTIPLE = 1.0, 6.0
_EP_TOLERANCE, _EP_SWEEPS = 1e-3, 200  # loose, since the margins are far wider
_SHORTEST_GAP = 16  # times between two comparisons
_MOST_TIMES, _MOST_NUMBERS = 2000, 1_000_000  # that an online filter's watch holds


def _next_look(held: int, p: int, draws: float) -> int:
    """A comparison refits the whole past, so the gaps grow with it, and faster if the filter is cheap."""
    return held + max(_SHORTEST_GAP, math.ceil(held * min(0.1 + 10 * p / draws, 1.0)))


def _worst_run_end(kinds: Sequence[Outcome], y: Array, forecast: Array) -> int:
    """Return the last row of the stretch in which the forecasts lose most to a fair coin's.

    If the filter fell behind and then caught up, it was furthest off near there. An outcome that is not
    binary loses by the excess of its squared error over the average one.
    """
    losses = -np.log(np.maximum(2 * np.where(y == 1, forecast, 1 - forecast), 1e-300))
    errors = np.nan_to_num(y - forecast) ** 2
    usual = errors.sum(axis=0) / np.maximum(np.count_nonzero(errors, axis=0), 1) + 1e-300
    losses = np.where([kind == Binary() for kind in kinds], losses, (errors / usual - 1) / 2)
    totals = np.cumsum(np.where(np.isnan(y), 0.0, losses).sum(axis=1))
    return int(np.argmax(totals - np.minimum.accumulate(np.minimum(totals, 0.0))))


def _beginning(model: Model, n: int) -> Model:
    """The first n times, for EP alone to read. `restrict` would check them again, at twice the cost."""
    short, own = copy.copy(model), model.compact
    G, W, W_root = (stack.during(slice(n)) for stack in own.dynamics)
    dynamics = own.dynamics._replace(G=G, W=W, W_root=W_root)
    short.n, short.compact = (
        n,
        own._replace(F=own.F[:n], dynamics=dynamics, V=own.V[:n], V_root=own.V_root[:n]),
    )
    return short


def _reference(model: Model, y: Array) -> LastLaw | None:
    """EP's law of the last state; None where EP cannot vouch for it."""
    try:
        with np.errstate(all="ignore"):
            law = EP(model, y, _EP_TOLERANCE, _EP_SWEEPS).last_law()
    except (IntractableError, np.linalg.LinAlgError):
        return None
    return law if law.evidence.converged else None


def _state_fault(law: LastLaw, t: int, mean: Array, sd: Array, draws: float) -> str | None:
    limit = _STATE_MARGIN + _STATE_MULTIPLE / math.sqrt(draws)
    wanted, rounding = np.sqrt(np.maximum(law.cov.diagonal(), 0.0)), 1e-9 * np.abs(mean) + 1e-150
    gap = (np.abs(mean - law.mean) / (np.maximum(sd, wanted) + rounding)).max()
    if gap > limit:
        return f"in row {t} a state's mean is {gap:.1f} standard deviations from EP's"
    share = ((sd + rounding) / (wanted + rounding)).min()
    if share < 1 - limit:
        return f"in row {t} a state's standard deviation is {share:.0%} of EP's"
    return None


def _likelihood_fault(evidence: float, log_likelihood: float, allowance: float) -> str | None:
    """A collapse leaves its mark on the likelihood, even once the particles have caught up."""
    shortfall = evidence - log_likelihood
    return f"the log-likelihood is {shortfall:.1f} below EP's" if shortfall > allowance else None


def _allowance(outcomes: int, draws: int) -> float:
    return _LIKELIHOOD_MARGIN + _LIKELIHOOD_MULTIPLE * math.sqrt(outcomes / draws)


def _warn(fault: str, remedy: str, stacklevel: int = 4) -> None:
    warnings.warn(
        f"the particles have collapsed, as under a very wide prior or when the rate shifts while W is small: "
        f"{fault}, so the result is unreliable; use {remedy}",
        ConvergenceWarning,
        stacklevel=stacklevel,
    )


def _first_fault(
    model: Model, y: Array, summary: FilterSummary, draws: float
) -> tuple[str | None, LastLaw | None]:
    """What is wrong with the filtered laws, if anything, and the last reference."""
    filtered, looks, fault = summary.filtered, [_SHORTEST_GAP], None
    while looks[-1] < model.n:
        looks.append(_next_look(looks[-1], model.p, draws))
    for held in sorted({*looks[:-1], _worst_run_end(model.outcomes, y, summary.forecast) + 1, model.n}):
        law, t = _reference(_beginning(model, held), y[:held]), held - 1
        if law and (fault := _state_fault(law, t, filtered.mean[t], filtered.sd[t], draws)):
            break
    return fault, law


def check_filter(model: Model, y: Array, summary: FilterSummary, draws: int) -> None:
    """Warn if the `summary` of a filter with `draws` particles, run on y (n, m), is far from EP."""
    fault, law = _first_fault(model, y, summary, draws)
    if law and not fault:
        fault = _likelihood_fault(law.evidence.value, summary.log_likelihood, _allowance(y.size, draws))
    if fault:
        _warn(fault, "method='resample-move'")


def check_window(model: Model, y: Array, summary: FilterSummary) -> None:
    """Warn if the `summary` of the EP filter, which refits only a window, is far from EP on all of y."""
    if fault := _first_fault(model, y, summary, math.inf)[0]:
        warnings.warn(
            f"the window is too short, as when the rate shifts while W is small: {fault} on the whole past, "
            "so the result is unreliable; raise window, or use method='resample-move'",
            ConvergenceWarning,
            stacklevel=3,
        )


def check_likelihood(model: Model, y: Array, estimate: Estimate) -> None:
    """Warn if a particle filter's `estimate` of log p(y) is below EP's by more than its error explains."""
    law, allowance = _reference(model, y), _LIKELIHOOD_MARGIN / 2 + 4 * estimate.se
    if law and (fault := _likelihood_fault(law.evidence.value, estimate.value, allowance)):
        _warn(fault, "method='twisted'")


class CollapseWatch:
    """The test of `check_filter` for an online filter, in constant memory. It warns once at most.

    It holds the recent times, and lets EP's law of the state stand for the older ones.

    Parameters
    ----------
    mean, cov : (p,) and (p, p) arrays
        The moments of the state before the first time.
    kinds
        The kind of each of the m outcomes.
    """

    def __init__(self, mean: Array, cov: Array, kinds: Sequence[Outcome]) -> None:
        self._mean, self._cov, self._evidence = mean, cov, 0.0  # given the times that are no longer held
        self._kinds, p, m = kinds, len(mean), len(kinds)
        self._room = max(min(_MOST_TIMES, _MOST_NUMBERS // (p + m) ** 2), _SHORTEST_GAP)
        shapes = (m, p), (p, p), (p, p), (m, m), (m,), (m,)
        self._stacks = [np.zeros((self._room, *shape)) for shape in shapes]
        self._times, self._held, self._look_at, self._watching = 0, 0, _SHORTEST_GAP, True

    def admit(self, period: Period, states: Array, log_likelihood: float) -> None:
        """Take in one time, with the filter's (p, draws) `states` and its whole `log_likelihood` after it."""
        if not self._watching:
            return
        F, G, W_root, V_root, signs, low, width = period
        inside = low + np.minimum(width / 2, 1.0)  # a signed latent value that gives the outcome
        for stack, part in zip(self._stacks, (F, G, W_root, V_root, signs, inside), strict=True):
            stack[self._held] = part
        self._times, self._held = self._times + 1, self._held + 1
        if self._held < self._look_at:
            return
        (p, draws), fault = states.shape, None
        if law := self._refit(self._held):
            allowance = _allowance(self._times * len(period.signs), draws)
            fault = _state_fault(law, self._times - 1, states.mean(axis=1), states.std(axis=1), draws)
            fault = fault or _likelihood_fault(self._evidence + law.evidence.value, log_likelihood, allowance)
        if self._held == self._room:
            self._release(self._room // 2)
        self._look_at = min(_next_look(self._held, p, draws), self._room)
        if fault:
            self._watching = False
            _warn(fault, "dynprobit.filter with method='resample-move'", stacklevel=5)

    def _refit(self, count: int) -> LastLaw | None:
        """EP on the oldest times that are held."""
        F, G, W_root, V_root, signs, inside = (stack[:count] for stack in self._stacks)
        W, V = W_root @ W_root.mT, V_root @ V_root.mT
        model = Model(F, W=W, P0=self._cov, a0=self._mean, G=G, V=V, outcome=self._kinds)
        y = [kind.observe(z) for kind, z in zip(self._kinds, (signs * inside).T, strict=True)]
        return _reference(model, np.where(signs == 0, np.nan, np.column_stack(y)))

    def _release(self, count: int) -> None:
        """Let EP's law stand for the oldest times."""
        if (law := self._refit(count)) is None:
            self._watching = False
            return
        root = covariance_root(law.cov)  # rounding may have left it indefinite
        self._mean, self._cov, self._held = law.mean.copy(), root @ root.T, self._held - count
        self._evidence += law.evidence.value
        for stack in self._stacks:
            stack[:-count] = stack[count:]

    def snapshot(self) -> dict[str, Any]:
        """Return what the next time depends on, under the names that saved files use."""
        held = [stack[: self._held] for stack in self._stacks]
        return {
            "mean": self._mean,
            "cov": self._cov,
            "evidence": self._evidence,
            "held": held,
            "times": self._times,
            "look_at": self._look_at,
            "watching": self._watching,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Go on from a `snapshot`."""
        self._mean, self._cov, self._evidence = saved["mean"], saved["cov"], saved["evidence"]
        self._times, self._look_at, self._watching = saved["times"], saved["look_at"], saved["watching"]
        self._held = len(saved["held"][0])
        self._stacks[-1][:] = 1.0  # older files, which are binary, lack this one
        for stack, held in zip(self._stacks, saved["held"], strict=False):
            stack[: self._held] = held
