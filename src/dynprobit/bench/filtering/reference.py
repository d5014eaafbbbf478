"""The exact filtering marginals at the scored times."""

from typing import Any

import numpy as np

from dynprobit.bench import store
from dynprobit.bench.problem import Problem
from dynprobit.bench.tasks import Task
from dynprobit.exact.field import Density
from dynprobit.exact.grid import solve_filter
from dynprobit.exact.marginal import Marginal
from dynprobit.exact.sweeps import ForwardStep

_CERTIFIED_TIMES = (1, 2, 5, 12, 25, 50, 97)


def _probe(t: int, density: Density) -> dict[str, Any]:
    """The joint log density at the mean and at points about it, for the certificate."""
    offsets = np.array([[0, 0], [1.5, 0], [0, -1.5], [-1, 1], [-2, -2]])[:, : density.mean.size]
    cov = np.atleast_2d(np.cov(density.points, aweights=density.masses, ddof=0))
    points = density.mean + offsets @ np.linalg.cholesky(cov).T
    return {"t": t + 1, "points": points.tolist(), "log_density": density.field.at(points.T).tolist()}


def write(task: Task) -> None:
    problem, times = Problem.load(task.input("data")), task.settings["times"]
    scored, probes = set(times), {}
    certified = {min(t, problem.model.n) - 1 for t in _CERTIFIED_TIMES}

    def describe(t: int, step: ForwardStep) -> tuple | None:
        density = step.filtered
        if t in certified:
            probes[t] = _probe(t, density)
        if t not in scored:
            return None
        marginals = [Marginal.of(density, direction) for direction in np.eye(problem.model.p)]
        low, width, _ = zip(*marginals, strict=True)
        return (
            density.mean,
            density.sd,
            low,
            width,
            [each.masses(task.settings["grid_points"]) for each in marginals],
        )

    solution = solve_filter(problem.model, problem.y, describe)
    columns = map(np.array, zip(*solution.items, strict=True))
    record = dict(zip(("mean", "sd", "low", "width", "masses"), columns, strict=True))
    store.save(
        task.output, record | {"times": times, "probes": list(probes.values()), "error": solution.error}
    )
