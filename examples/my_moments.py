"""An assumed-density filter for one outcome, as an outside method in plain Python.

methods: {mine: {command: [python3, examples/my_moments.py]}}
"""

import json
import math
import sys
import time
from pathlib import Path

Matrix = list[list[float]]


def dot(first: list[float], second: list[float]) -> float:
    return sum(a * b for a, b in zip(first, second, strict=True))


def at(stack: list[Matrix], t: int) -> Matrix:
    """A constant matrix comes as a list of one."""
    return stack[t if len(stack) > 1 else 0]


folder = Path(sys.argv[-1])
problem = json.loads((folder / "problem.json").read_text())
if len(problem["y"][0]) > 1:
    (folder / "info.json").write_text(json.dumps({"skipped": "it takes one outcome at each time"}))
    sys.exit()

started = time.perf_counter()
mean, cov, states = problem["a0"], problem["P0"], range(len(problem["a0"]))
lines = ["t,state,mean,sd"]
for t, ((outcome,), (row,)) in enumerate(zip(problem["y"], problem["F"], strict=True)):
    G, W, V = (at(problem[name], t) for name in "GWV")
    mean = [dot(own, mean) for own in G]
    moved = [[dot(own, column) for column in cov] for own in G]
    cov = [[dot(moved[i], G[j]) + W[i][j] for j in states] for i in states]
    if outcome is not None:
        spread = [dot(own, row) for own in cov]
        scale = (2 * outcome - 1) / math.sqrt(dot(row, spread) + V[0][0])
        z = scale * dot(row, mean)
        ratio = math.sqrt(2 / math.pi) * math.exp(-z * z / 2) / math.erfc(-z / math.sqrt(2))
        mean = [mean[i] + spread[i] * scale * ratio for i in states]
        shrink = scale**2 * ratio * (ratio + z)
        cov = [[cov[i][j] - shrink * spread[i] * spread[j] for j in states] for i in states]
    lines += [f"{t + 1},{i + 1},{mean[i]},{math.sqrt(cov[i][i])}" for i in states]
seconds = time.perf_counter() - started

(folder / "moments.csv").write_text("\n".join(lines))
(folder / "info.json").write_text(json.dumps({"seconds": seconds}))
