"""The schemes that schedule the updates, and how an iteration ends."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from dynprobit.errors import IntractableError
from dynprobit.jit.compiler import generic_kernel
from dynprobit.numerics.arrays import Array, as_choice, as_count, as_number
from dynprobit.numerics.limits import check_memory
from dynprobit.switching import updates
from dynprobit.switching.chain import Chain, State
from dynprobit.switching.updates import (
    ASCENT,
    BACKWARD,
    FILTER,
    FORWARD,
    JOINT,
    READ,
    REFRESH,
    SEQUENTIAL,
    SETTLE,
)

SCHEMES = ("forward", "ep", "damped", "saddle", "saddle-joint", "double-loop")
ENDINGS = CONVERGED, CYCLING, IMPROPER, EXHAUSTED = (
    "converged",
    "cycling",
    "improper belief",
    "out of iterations",
)
NO_DENSITY = (
    "the forward pass meets a belief without a density: a covariance is singular or overflows; "
    "use a method that needs none, such as an exact one or dynprobit.smooth"
)

_SWEEPS_BETWEEN_LEAPS = 10
_INNER_SWEEPS = 30  # allowed for each outer step, on average
_MAX_VISITS = 3e7  # to sites, over a whole double loop: a few minutes
_STUCK_SWEEPS = 10
_RETREATS = 40
_LONGEST_PERIOD = 64


@dataclass
class Run:
    beliefs: Array  # (T, size) moments
    ending: str = EXHAUSTED
    free_energy: list[float] = field(default_factory=list)  # after each iteration
    kept_energy: float | None = None  # that of `beliefs`, if they need not be the last iteration's
    narrowed: int = 0  # the times at which a floor of guarded EP holds a variance down

    @property
    def log_likelihood(self) -> float:
        return -(self.free_energy[-1] if self.kept_energy is None else self.kept_energy)


@cache
def _sweep_for(kind: type) -> Callable[..., Any]:
    return generic_kernel(updates.sweep, kind.__module__) if issubclass(kind, tuple) else updates.sweep


class _Engine:
    def __init__(self, chain: Chain, tol: float, kappa: float) -> None:
        check_memory(9 * chain.length * chain.size, "the length of the chain")
        self.chain, self.tol, self.kappa, self.state = chain, tol, kappa, State.empty(chain)
        self._beliefs, self._visits = np.zeros((chain.length, chain.size)), 0
        if self.sweep(FILTER)[1]:
            raise IntractableError(NO_DENSITY)

    def sweep(
        self,
        update: int,
        reverse: bool = False,
        step: float = 1.0,
        shorten: bool = True,
        tol: float | None = None,
    ) -> tuple[float, int, float]:
        self._visits += self.chain.length
        parts = getattr(self.chain, "parts", 1)
        arguments = update, reverse, step, self.kappa, (tol or self.tol) / 4, shorten, parts, self._beliefs
        return _sweep_for(type(self.chain))(self.chain, self.state, *arguments)

    def read(self) -> tuple[float, float, Array]:
        gap, _, energy = self.sweep(READ)
        return gap, energy, self._beliefs.copy()

    def single_loop(self, scheme: str, step: float) -> Iterator[str | None]:
        """After each pass forward and back: None, or the reason to stop."""
        there, back = {"saddle": (SEQUENTIAL,) * 2, "saddle-joint": (JOINT,) * 2}.get(
            scheme, (FORWARD, BACKWARD)
        )
        shorten, patience = scheme != "ep", _STUCK_SWEEPS if scheme != "ep" else 1
        recent = deque(
            [self.sweep(BACKWARD, True, step if scheme == "damped" else 1.0, shorten)[1]], patience
        )
        while True:
            yield IMPROPER if len(recent) == patience and all(recent) else None
            stuck = self.sweep(there, False, step, shorten)[1]
            recent.append(stuck + self.sweep(back, True, step, shorten)[1] if shorten or not stuck else stuck)

    def _extrapolate(self, earlier: State) -> float:
        """Carry the messages further along their recent path while F rises, and return F.

        Updates of one site at a time creep where neighbouring slices are tightly coupled.
        """
        best = self.sweep(READ)[2]
        for _ in range(12):
            kept = self.state
            self.state = State(*(part.copy() for part in kept))
            self.state.alpha[:], self.state.beta[:] = (
                2 * kept.alpha - earlier.alpha,
                2 * kept.beta - earlier.beta,
            )
            self.sweep(REFRESH)
            if not (energy := self.sweep(READ)[2]) > best + 1e-13 * (1 + abs(best)):
                self.state = kept
                break
            best = energy
        return best

    def _inner_loop(self, tol: float, max_visits: float) -> str | None:
        """It ends when the moments agree, or when what still differs is too light to change F."""
        reached, stuck = -np.inf, 0
        while self._visits < max_visits:
            for index in range(_SWEEPS_BETWEEN_LEAPS):
                if index == _SWEEPS_BETWEEN_LEAPS - 4:
                    earlier = State(*(part.copy() for part in self.state))
                gap, stuck, _ = self.sweep(ASCENT, index % 2 == 1, tol=tol)
                if gap < tol:
                    return None
            before, reached = reached, self._extrapolate(earlier)
            if reached - before < 1e-3 * tol**2 + 1e-13 * abs(reached):
                return IMPROPER if stuck and gap > 0.01 else None
        return IMPROPER if stuck else EXHAUSTED

    def _outer_step(self) -> bool:
        """All of (25). Around a slice that this makes improper, δ retreats toward 0, which is proper."""
        self.sweep(SETTLE)
        state, sites = self.state, slice(self.chain.length - 1)
        gamma, delta = self._beliefs[sites], state.alpha[sites] - state.beta[sites]
        state.gamma[sites] = gamma
        for retreat in range(_RETREATS):
            state.alpha[sites], state.beta[sites] = (gamma + delta) / 2, (gamma - delta) / 2
            if not self.sweep(REFRESH)[1]:
                return True
            improper = ~np.isfinite(state.log_c)
            delta[improper[:-1] | improper[1:]] *= max(1 - 2.0**retreat / 64, 0)
        return False

    def double_loop(self, max_iter: int) -> Iterator[str | None]:
        """Section 5. Each inner loop is solved a hundred times more finely than the outer loop's last gap."""
        self.sweep(BACKWARD, reverse=True)
        gap, max_visits = 1.0, min(_INNER_SWEEPS * max(max_iter, 100) * self.chain.length, _MAX_VISITS)
        while True:
            yield self._inner_loop(max(min(gap, 0.01) / 100, self.tol / 10), max_visits)
            gap = self.read()[0]
            if not self._outer_step():
                yield IMPROPER


def solve(
    chain: Chain,
    scheme: str,
    *,
    step: float = 0.5,
    kappa: float = 0.0,
    tol: float = 1e-7,
    max_iter: int = 500,
    watch: Callable[[Array], Any] = lambda beliefs: None,
) -> Run:
    """Run a scheme. `step` is ε, and `watch` sees the beliefs after the forward pass and each iteration."""
    scheme, max_iter = as_choice(scheme, "scheme", SCHEMES), as_count(max_iter, "max_iter")
    step = 1.0 if scheme == "ep" else as_number(step, "step", 0, 1)
    kappa = as_number(kappa, "kappa", 0) if kappa != 0 and scheme == "double-loop" else 0.0
    engine = _Engine(chain, as_number(tol, "tol", 0), kappa)
    _, energy, beliefs = engine.read()
    run, landmark = Run(beliefs), beliefs
    watch(beliefs)
    if scheme == "forward":
        return Run(beliefs, CONVERGED, [energy])
    iterations = engine.double_loop(max_iter) if scheme == "double-loop" else engine.single_loop(scheme, step)
    for count, failure in zip(range(1, max_iter + 1), iterations, strict=False):
        if failure and scheme == "double-loop":  # short of the inner maximum, F is not the free energy
            return Run(run.beliefs, failure, run.free_energy or [energy])
        previous, (gap, energy, run.beliefs) = run.beliefs, engine.read()
        run.free_energy.append(energy)
        watch(run.beliefs)
        returned = _difference(run.beliefs, landmark) < 1e-3 * _difference(run.beliefs, previous)
        if ending := CONVERGED if gap < tol else failure or (CYCLING if returned else None):
            return Run(run.beliefs, ending, run.free_energy)
        if count % _LONGEST_PERIOD == 0 or count in (8, 16, 32):
            landmark = run.beliefs
    return run


def _difference(first: Array, second: Array) -> float:
    """Below 1, so that one wild iterate cannot make any other look like a return."""
    return float(np.max(np.abs(first - second) / (1 + np.abs(first) + np.abs(second))))
