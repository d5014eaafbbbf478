"""The exact marginals at the scored times, from the grid."""

from typing import Any

import numpy as np

from dynprobit.bench import store
from dynprobit.bench.problem import Problem
from dynprobit.bench.tasks import Task
from dynprobit.exact.field import Density
from dynprobit.exact.grid import solve_filter, solve_smoother
from dynprobit.exact.marginal import Marginal
from dynprobit.exact.sweeps import ForwardStep

_CERTIFIED_TIMES = (1, 2, 5, 12, 25, 50, 97)


def _probe(t: int, density: Density) -> dict[str, Any]:
    """The joint log density at the mean and at points about it, for the certificate."""
    offsets = np.array([[0, 0], [1.5, 0], [0, -1.5], [-1, 1], [-2, -2]])[:, : density.mean.size]
    cov = np.atleast_2d(np.cov(density.points, aweights=density.masses, ddof=0))
    points = density.mean + offsets @ np.linalg.cholesky(cov).T
    return {"t": t + 1, "points": points.tolist(), "log_density": density.field.at(points.T).tolist()}


def _describe(density: Density, grid_points: int) -> dict[str, Any]:
    marginals = [Marginal.of(density, direction) for direction in np.eye(density.mean.size)]
    low, width, _ = zip(*marginals, strict=True)
    masses = [marginal.masses(grid_points) for marginal in marginals]
    return {"mean": density.mean, "sd": density.sd, "low": low, "width": width, "masses": masses}


def write(task: Task) -> None:
    problem, times, points = (
        Problem.load(task.input("data")),
        task.settings["times"],
        task.settings["grid_points"],
    )
    scored, certified = set(times), {min(t, problem.model.n) - 1 for t in _CERTIFIED_TIMES}
    # A finer sweep overwrites the entries of a coarser one.
    rows: dict[str, dict[int, Any]] = {law: {} for law in task.settings["laws"]}
    probes = {}

    def keep(law: str, t: int, density: Density) -> None:
        if law in rows and t in scored:
            rows[law][t] = _describe(density, points)

    def watch(t: int, step: ForwardStep) -> None:
        keep("filtering", t, step.filtered)
        if t in certified:
            probes[t] = _probe(t, step.filtered)

    if "smoothing" in rows:
        solution = solve_smoother(
            problem.model, problem.y, lambda t, density: keep("smoothing", t, density), watch
        )
    else:
        solution = solve_filter(problem.model, problem.y, watch)
    record = {
        f"{law}_{name}": np.array([own[t][name] for t in times])
        for law, own in rows.items()
        for name in own[times[0]]
    }
    summary = {
        "times": times,
        "probes": list(probes.values()),
        "error": solution.error,
        "log_likelihood": solution.log_likelihood,
    }
    store.save(task.output, record | summary)
