"""The paper's schemes for finding a fixed point of EP on a chain.

EP's fixed points are the stationary points of the free energy

    F(γ, δ) = Σ_{t < T−1} log Z(γ_t) − Σ_t log c_t,

where Z(γ_t) normalises the belief q_t. The paper seeks min_γ max_δ F (section 6.1), and there −F estimates
the log-likelihood. Every scheme starts with one forward pass, and then repeats sweeps from `updates`:

    forward         nothing more, so it is a filter; for a switching model it is GPB2 (section 3.1)
    ep              a forward and a backward sweep of moment matching (section 3.1)
    damped          the same with step size ε, (34)
    saddle          at each time, an ascent in δ and then a descent in γ, (32)
    saddle-joint    the ascent and the descent at once, (33)
    double-loop     an inner loop that maximises F over δ by (24), then an outer step in γ, (25)

The numbers are those of Heskes and Zoeter (2003). `chain` defines the notation, and `updates` the gap.
"""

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
    SweepOptions,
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

_SWEEPS_BETWEEN_LEAPS = 10  # a leap is an extrapolation of the inner loop's messages
_INNER_SWEEPS = 30  # allowed for each outer step, on average
_MAX_VISITS = 3e7  # sweeps × times, over a whole double loop: a few minutes
_STUCK_SWEEPS = 10  # iterations in a row with a time that can take no step, before giving up
_RETREATS = 40  # attempts to shrink δ until an outer step leaves every belief proper
_LONGEST_PERIOD = 64  # of a cycle that can be detected


@dataclass
class Run:
    """The beliefs that a scheme found, and how its iteration went."""

    beliefs: Array  # (T, size) moments
    ending: str = EXHAUSTED  # one of ENDINGS
    free_energy: list[float] = field(default_factory=list)  # after each iteration
    kept_energy: float | None = None  # the free energy of `beliefs`, if they may be an earlier iteration's
    narrowed: int = 0  # the number of times at which guarded EP holds a variance below EP's

    @property
    def log_likelihood(self) -> float:
        """The estimate of log p(y), which is minus the free energy of `beliefs`."""
        return -(self.free_energy[-1] if self.kept_energy is None else self.kept_energy)


@cache
def _sweep_for(kind: type) -> Callable[..., Any]:
    """Return the sweep for chains of this class: compiled for a NamedTuple, and otherwise in Python.

    Compiling makes damped EP about 7 times faster (a switching model with M = 2, N = 3 and T = 1,500).
    """
    return generic_kernel(updates.sweep, kind.__module__) if issubclass(kind, tuple) else updates.sweep


class _Engine:
    """A chain's messages, starting from the forward pass, and the loops that move them."""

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
        options = SweepOptions(reverse, step, shorten, self.kappa, (tol or self.tol) / 4, parts)
        return _sweep_for(type(self.chain))(self.chain, self.state, update, options, self._beliefs)

    def read(self) -> tuple[float, float, Array]:
        """Return the largest gap, the free energy, and the beliefs' (T, size) moments."""
        gap, _, energy = self.sweep(READ)
        return gap, energy, self._beliefs.copy()

    def single_loop(self, scheme: str, step: float) -> Iterator[str | None]:
        """Sweep forward and back, and after each iteration yield None or the reason to stop."""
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
        """Carry the messages further along their path from `earlier` while F rises, and return F.

        Updates of one time after another progress slowly where neighbouring times are tightly coupled.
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
        """Maximise F over δ, and return None or the reason for failing.

        It ends when the moments agree, or when those that still differ have too little weight to change F.
        """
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
        """Take the undamped step (25) in γ, and return whether every two-slice belief is proper.

        On both sides of a belief that the step makes improper, δ shrinks toward 0, where it is proper.
        """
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
        """Run the double loop of section 5, and after each inner loop yield None or the reason to stop.

        Each inner loop is solved a hundred times more finely than the outer loop's last gap.
        """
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
    """Run one of the paper's schemes on a chain.

    Parameters
    ----------
    chain
        The model, with its data.
    scheme
        One of `SCHEMES`, which the module's docstring describes.
    step
        The step size ε, in (0, 1], of the damped and the saddle schemes.
    kappa
        Yuille's κ ≥ 0 (section 5.3), for the double loop.
    tol
        The run has converged when the gap is below this at every time.
    max_iter
        The most iterations; for the double loop, outer iterations.
    watch
        Called with the beliefs' (T, size) moments after the forward pass and after each iteration.

    Returns
    -------
    Run
        The last beliefs, converged or not. Its `ending` says which, and no warning is given.

    Raises
    ------
    InputError
        If an option is out of range.
    IntractableError
        If the forward pass meets an improper belief, or the messages would not fit in memory.
    """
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
        # A cycle: the beliefs are far closer to an earlier iterate, the landmark, than to the previous one.
        returned = _difference(run.beliefs, landmark) < 1e-3 * _difference(run.beliefs, previous)
        if ending := CONVERGED if gap < tol else failure or (CYCLING if returned else None):
            return Run(run.beliefs, ending, run.free_energy)
        if count % _LONGEST_PERIOD == 0 or count in (8, 16, 32):
            landmark = run.beliefs
    return run


def _difference(first: Array, second: Array) -> float:
    """Return a relative difference, kept below 1 so that one huge iterate cannot fake a cycle."""
    return float(np.max(np.abs(first - second) / (1 + np.abs(first) + np.abs(second))))
