"""Nested EP's error and CPU seconds, beside EP's and those of the best samplers, all in one run.

A sampler's time to an error of 0.001 is extrapolated from its largest run, at the rate R^(-1/2), unless a run
reaches that error.
"""

import time

import numpy as np
import pandas as pd

import dynprobit as dp

GOAL, SEEDS = 0.001, 5
PROBLEMS = ["year-2018", "spring-2018", "rare", "skewed", "fast", "diffuse"]
SAMPLERS = {"smoother": ("hmc", [10_000]), "filter": ("sqmc", [4096, 8192, 16_384])}


def measure(problem: dp.Problem, role: str, method: str, draws: int = 10_000) -> dict[str, float]:
    """Return the mean error, the median seconds and the method's own estimate of its error."""
    verb, seconds, errors = dp.filter if role == "filter" else dp.smooth, [], []
    for seed in range(SEEDS):
        start = time.process_time()
        answer = verb(problem.model, problem.y, method, draws=draws, seed=seed)
        seconds.append(time.process_time() - start)
        if not seed or not method.endswith("ep"):
            errors.append(problem.score(answer, role=role).law_error)
    own = np.nan if answer.error is None else answer.error.mean()
    return {"law_error": float(np.mean(errors)), "own estimate": own, "seconds": float(np.median(seconds))}


if __name__ == "__main__":
    rows = {}
    for name in PROBLEMS:
        problem = dp.problem(name)
        for role, (sampler, sizes) in SAMPLERS.items():
            for method in ("ep", "nested-ep"):
                rows[name, role, method] = measure(problem, role, method)
            for draws in sizes if name == "year-2018" else []:
                row = rows[name, role, f"{sampler}, {draws}"] = measure(problem, role, sampler, draws)
                row["seconds to goal"] = row["seconds"] * max(row["law_error"] / GOAL, 1) ** 2
    print(pd.DataFrame(rows).T.round(5).to_string(na_rep=""))
