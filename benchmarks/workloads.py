"""Large jobs, through the calls that every release has: `python workloads.py NAME SCALE REPEATS`.

Prints the best seconds, and the process's peak memory in MB. speed.py runs it with today's code and with the
first release's.
"""

import json
import resource
import sys
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import dynprobit as dp

Work = Callable[[], Any]
_TEAMS = 32


def ratings(scale: float, verb: Callable[..., Any], **options: Any) -> Work:
    """Teams whose strengths revert over 500 days, and a home side. Building the model is timed too."""
    n, p, rng = round(5075 * scale), _TEAMS + 1, np.random.default_rng(0)
    F = np.column_stack([np.ones(n), rng.permuted(np.tile(np.r_[1, -1, np.zeros(p - 3)], (n, 1)), axis=1)])
    kept = np.exp(-rng.exponential(1.4, (n, 1, 1)) / 500)
    G, W = kept * np.eye(p), 0.17 * (1 - kept**2) * np.eye(p)
    y = (F @ rng.normal(0.2, 0.4, p) + rng.standard_normal(n) > 0).astype(float)
    return lambda: verb(dp.Model(F, G=G, W=W, P0=0.17), y, **options)


def days(scale: float) -> Work:
    series = dp.cac40_nikkei().to_numpy(float)
    y, x = series[np.arange(round(1e6 * scale)) % len(series)].T
    return partial(dp.smooth, dp.Model(np.column_stack([np.ones(len(x)), x])), y)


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


WORKLOADS: dict[str, Callable[[float], Work]] = {
    "ratings-ep": partial(ratings, verb=dp.smooth),
    "ratings-lookahead": partial(ratings, verb=dp.filter, method="lookahead", draws=2000, seed=0),
    "days": days,
    "switching": switching,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", dp.ConvergenceWarning)
    workload, scale, repeats = WORKLOADS[sys.argv[1]], float(sys.argv[2]), int(sys.argv[3])
    workload(0.01)()  # compiles, or loads the kernels
    seconds = min(timeit.repeat(workload(scale), number=1, repeat=repeats))
    print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000]))
