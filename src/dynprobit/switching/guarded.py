"""Guarded EP, our default for switching models. It is not a scheme of Heskes and Zoeter (2003).

It starts as undamped EP, and visits only the times whose moments still disagree. Each value of the switch at
each time has its own rung on a ladder of safeguards, and climbs one rung when its gap (the distance between
moments that should agree) stops shrinking. The low rungs shorten the step ε of damped EP, the paper's (34).
The high rungs also put floors under the precisions of the messages, because negative precisions are what make
two-slice beliefs improper, and force short steps near them.

A floor that binds changes the fixed point: weights and means are still matched, but a variance is held below
EP's. `guarded_sweep` gives the update, and `chain` the notation.
"""

from functools import reduce

import numpy as np
from scipy import ndimage

from dynprobit.errors import IntractableError
from dynprobit.numerics.arrays import Array, as_count, as_number
from dynprobit.numerics.limits import check_memory
from dynprobit.switching import engine
from dynprobit.switching.guarded_sweep import BACKWARD, FORWARD, MEASURE, Sites, forward_pass, sweep
from dynprobit.switching.potentials import SwitchingChain

# A row for each rung: the step, then the least precision of α and of β, as multiples of the precision that
# the forward pass found.
_LADDER = np.array(
    [
        (1.0, -np.inf, -np.inf),
        (0.5, -np.inf, -np.inf),
        (0.25, -np.inf, -np.inf),
        (0.5, 0.1, -0.5),
        (0.5, 0.5, 0.0),
        (0.25, 1.0, 0.0),
    ]
)
_SLOW = 2  # the first rung with a quarter step
_FLOORED = 3  # the first with floors
_CONCAVE = 4  # the first on which no precision is negative
_TOP = 5
_WINDOW = 8  # iterations between climbs


def _nearby(values: Array, reach: int) -> Array:
    """Return, as (T, 1), the largest of the (T, M) `values` over all switches within `reach` times."""
    return ndimage.maximum_filter1d(reduce(np.maximum, values.T), 2 * reach + 1, mode="constant")[:, None]


class _Climber:
    """Moves switches up the ladder, judging each by its largest gap in the second half of a window."""

    def __init__(self, sites: Sites, rung: int, tol: float) -> None:
        self._sites, self._tol, self._count = sites, tol, 0
        self._earlier, self._peaks = sites.gaps.copy(), np.zeros_like(sites.gaps)
        self._rungs, self._new_floors = np.full(sites.gaps.shape, rung), np.zeros(sites.gaps.shape, bool)
        sites.steps[:], sites.floors[0], sites.floors[1] = _LADDER[rung]
        sites.stale[:] = True

    def _stalled(self) -> Array:
        """Return which switches should climb, as a (T, M) mask."""
        gaps, earlier, rungs = self._peaks, self._earlier, self._rungs
        slow = gaps > np.minimum(np.where(rungs < _SLOW, 0.5, 0.8) * earlier, 1)
        # A gap may be a mere side effect of a larger one beside it, or of a new floor nearby.
        # Climbing there would spread the disturbance.
        echo = (gaps < _nearby(gaps, 1) / 2) | (_nearby(self._new_floors, 5) & (gaps < 0.01))
        stalled = (gaps >= self._tol) & slow & ~echo
        # With no rung left, what holds a switch back is a message next to it.
        blocked = stalled & (rungs == _TOP) & (gaps > np.maximum(0.9 * earlier, 1e-3))
        return (stalled | _nearby(blocked, 1)) & (rungs < _TOP)

    def after_iteration(self) -> None:
        sites = self._sites
        if self._count % _WINDOW >= _WINDOW // 2:  # the first half lets the last climb settle
            np.maximum(self._peaks, sites.gaps, out=self._peaks)
        self._count += 1
        if self._count % _WINDOW == 0:
            stalled = self._stalled()
            self._rungs += stalled
            sites.steps[stalled], *sites.floors[:, stalled] = _LADDER[self._rungs[stalled]].T
            sites.stale[stalled.nonzero()[0]] = True
            self._new_floors = stalled & (self._rungs >= _FLOORED)
            self._earlier, self._peaks = self._peaks, np.zeros_like(self._peaks)


def _free_energy(sites: Sites) -> float:
    return float(sites.log_z.sum() - sites.log_c.sum())


def _narrowed(sites: Sites) -> int:
    return int(np.count_nonzero(sites.narrowed))


def _filtered(chain: SwitchingChain, tol: float) -> Sites:
    """Return the messages after the forward pass, with their gaps measured."""
    sites = Sites.empty(chain)
    if not forward_pass(chain, sites):
        raise IntractableError(engine.NO_DENSITY)
    sweep(chain, sites, MEASURE, tol)
    return sites


def _iterate(chain: SwitchingChain, sites: Sites, rung: int, tol: float, max_iter: int) -> engine.Run:
    """Iterate with every switch starting on `rung`.

    Without convergence, the run holds the beliefs that disagreed least, which may be the forward pass's.
    """
    run, least = engine.Run(sites.beliefs.copy(), kept_energy=_free_energy(sites)), sites.log_gaps.sum()
    climber = _Climber(sites, rung, tol)
    for _ in range(max_iter):
        for direction in (FORWARD, BACKWARD, MEASURE):
            sweep(chain, sites, direction, tol)
        run.free_energy.append(_free_energy(sites))
        if sites.gaps.max() < tol:
            return engine.Run(sites.beliefs, engine.CONVERGED, run.free_energy, narrowed=_narrowed(sites))
        if (disagreement := sites.log_gaps.sum()) < least:
            least, run.beliefs[:] = disagreement, sites.beliefs
            run.kept_energy, run.narrowed = run.free_energy[-1], _narrowed(sites)
        climber.after_iteration()
    return run


def solve(chain: SwitchingChain, *, tol: float = 1e-7, max_iter: int = 500) -> engine.Run:
    """Run guarded EP on a switching model.

    If the log-likelihood ends more than max(3, T/10) below the forward pass's, a second run starts with
    floors everywhere. It replaces the first if it converges and is likelier by the same margin.

    Parameters
    ----------
    chain
        The model, with its data.
    tol
        A run has converged when every gap is below this.
    max_iter
        The most iterations in each of the two runs.

    Returns
    -------
    Run
        The converged beliefs, or else those that disagreed least. No warning is given.

    Raises
    ------
    InputError
        If `tol` or `max_iter` is out of range.
    IntractableError
        If the forward pass meets an improper belief, or the messages would not fit in memory.
    """
    tol, max_iter = as_number(tol, "tol", 0), as_count(max_iter, "max_iter")
    check_memory(11 * chain.length * chain.size, "the length of the chain")
    sites, margin = _filtered(chain, tol), max(3, chain.length / 10)
    forward_estimate = -_free_energy(sites)
    run = _iterate(chain, sites, 0, tol, max_iter)
    if run.log_likelihood > forward_estimate - margin:
        return run
    # An extreme message can wipe out the likeliest path of the switches, and EP then settles without it.
    sites = _filtered(chain, tol)
    second = _iterate(chain, sites, _CONCAVE, tol, max_iter)
    likelier = second.ending == engine.CONVERGED and second.log_likelihood > run.log_likelihood + margin
    return second if likelier else run
