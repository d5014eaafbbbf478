"""Large jobs, through the public calls: `python workloads.py NAME SCALE REPEATS`.

Prints the best seconds, the MB that the call adds at its peak, and the MB of the whole process then. speed.py
runs it once for each job and size. It needs Linux.
"""

import ctypes
import json
import re
import sys
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import dynprobit as dp

Work = Callable[[], Any]
_TEAMS, _GAMES, _DATES = 32, 5075, 970  # as in dp.nfl()


def ratings(scale: float, verb: Callable[..., Any], dates: int = _DATES, **options: Any) -> Work:
    """Teams whose strengths revert over 500 days, and a home side. Building the model is timed too."""
    n, p, rng = round(_GAMES * scale), _TEAMS + 1, np.random.default_rng(0)
    F = np.column_stack([np.ones(n), rng.permuted(np.tile(np.r_[1, -1, np.zeros(p - 3)], (n, 1)), axis=1)])
    gaps = rng.exponential(7000 / dates, n) * (rng.random(n) < dates / _GAMES)
    kept = np.exp(-gaps[:, None, None] / 500)
    G, W = kept * np.eye(p), 0.17 * (1 - kept**2) * np.eye(p)
    y = (F @ rng.normal(0.2, 0.4, p) + rng.standard_normal(n) > 0).astype(float)
    return lambda: verb(dp.Model(F, G=G, W=W, P0=0.17), y, **options)


def market(days: float) -> tuple[dp.Model, np.ndarray]:
    """The papers' model. A short series starts where theirs do, and a long one goes round again."""
    series = dp.cac40_nikkei().loc["2018-01-04" if days < 300 else "1990" :].to_numpy(float)
    y, x = series[np.arange(round(days)) % len(series)].T
    return dp.Model(np.column_stack([np.ones(len(x)), x])), y


def switching(scale: float) -> Work:
    """Two regimes, three stable states and two outcomes, all drawn at random."""
    regimes, states, outcomes, rng = 2, 3, 2, np.random.default_rng(1)
    dynamics = rng.standard_normal((regimes, states, states))
    dynamics *= 0.95 / np.linalg.norm(dynamics, 2, axis=(1, 2), keepdims=True)
    roots = [rng.standard_normal((regimes, size, size + 1)) for size in (states, states, outcomes)]
    first, noise, error = (root @ root.mT / root.shape[-1] for root in roots)
    chances = rng.dirichlet(np.ones(regimes), regimes + 1)
    mean, emission = rng.standard_normal((regimes, states)), rng.standard_normal((regimes, outcomes, states))
    model = dp.SwitchingModel(chances[0], chances[1:], mean, first, dynamics, noise, emission, error)
    return partial(model.smooth, model.simulate(round(10_000 * scale), seed=1)[2])


_lookahead = partial(ratings, verb=dp.filter, method="lookahead", draws=2000, seed=0)
WORKLOADS: dict[str, Callable[[float], Work]] = {
    "bootstrap": lambda scale: partial(dp.filter, *market(97), "bootstrap", draws=round(1e5 * scale), seed=0),
    "ratings-ep": partial(ratings, verb=dp.smooth),
    "ratings-lookahead": _lookahead,
    "ratings-apart": partial(_lookahead, dates=_GAMES),
    "days": lambda scale: partial(dp.smooth, *market(1e6 * scale)),
    "switching": switching,
    "hmc": lambda scale: partial(dp.smooth, *market(241 * scale), "hmc", draws=10_000, seed=0),
}


def megabytes(field: str) -> float:
    """getrusage would not do: its peak starts at the parent process's."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


if __name__ == "__main__":
    warnings.simplefilter("ignore", dp.ConvergenceWarning)
    workload, scale, repeats = WORKLOADS[sys.argv[1]], float(sys.argv[2]), int(sys.argv[3])
    workload(0.01)()  # compiles, or loads the kernels
    work = workload(scale)
    ctypes.CDLL(None).malloc_trim(0)  # or the call would reuse freed memory, unseen
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak of making the input
    before = megabytes("VmRSS")
    first, peak = timeit.timeit(work, number=1), megabytes("VmHWM")
    print(json.dumps([min([first, *timeit.repeat(work, number=1, repeat=repeats - 1)]), peak - before, peak]))
