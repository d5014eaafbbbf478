"""CPU time against an earlier commit's. speed.py runs this file once with each source, and they take turns.

Run as a script, it reads the name of a case from each line of its input, and prints that call's CPU seconds.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from workloads import market

import dynprobit as dp

COMMIT = "ef4f1e0"
_CPU_SECONDS, _FEWEST_TURNS = 2.0, 2  # for each case; the first turn may compile


def league(teams: int = 40, rounds: int = 10) -> tuple[dp.Model, np.ndarray]:
    """Every team plays in every round, so each time has an outcome for each pair."""
    rng, pairs = np.random.default_rng(0), np.eye(teams)[::2] - np.eye(teams)[1::2]
    F = np.array([rng.permutation(pairs, axis=1) for _ in range(rounds)])
    latent = F @ rng.standard_normal(teams) + rng.standard_normal(F.shape[:2])
    return dp.Model(F, W=0.01, P0=1), (latent > 0).astype(float)


def nfl() -> tuple[dp.Model, Any]:
    return dp.from_games(dp.nfl().iloc[:1000], "home_win", neutral="neutral", G=0.9, W=0.1, P0=0.05)


# Each filter's work in words, its problem, its options, and how many times as fast it should be.
CASES: dict[str, tuple[str, Callable[[], tuple[dp.Model, Any]], dict[str, int], float]] = {
    "sqmc": ("1,000 particles", partial(market, 97), {"draws": 1000}, 5),
    "lookahead": ("40 teams, 500 particles", league, {"draws": 500}, 2),
    "ep": ("the filter on 1,000 NFL games", nfl, {}, 5),
}


def _worker(source: Path) -> subprocess.Popen[str]:
    env = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.Popen(
        [sys.executable, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env
    )


def _turn(worker: subprocess.Popen[str], method: str) -> float:
    assert worker.stdin
    assert worker.stdout
    print(method, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def compare(methods: list[str]) -> Iterator[tuple[str, float, float, float]]:
    """Yield each case's description, its median CPU seconds now and at `COMMIT`, and its goal."""
    archive = subprocess.check_output(["git", "archive", COMMIT, "src"], cwd=Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _worker(Path(dp.__file__).parents[1]) as now, _worker(Path(folder, "src")) as then:
            for method in methods:
                turns: list[tuple[float, float]] = []
                while len(turns) < _FEWEST_TURNS or np.sum(turns[1:]) < 2 * _CPU_SECONDS:
                    turns.append((_turn(now, method), _turn(then, method)))
                ours, theirs = np.median(turns[1:], axis=0)  # steadier than the least, on a busy machine
                yield f"{method}, {CASES[method][0]}", ours, theirs, CASES[method][-1]


@cache
def _call(method: str) -> Callable[[], Any]:
    _, problem, options, _ = CASES[method]
    return partial(dp.filter, *problem(), method, seed=0, **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dp.ConvergenceWarning)
    for line in sys.stdin:
        call, start = _call(line.strip()), time.process_time()
        call()
        print(time.process_time() - start, flush=True)
