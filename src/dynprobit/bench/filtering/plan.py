"""The tasks of a filtering experiment."""

from typing import Any

import numpy as np

from dynprobit.bench.experiment import Experiment, Inputs

TABLES = (
    "accuracy",
    "quartiles",
    "moments",
    "joint",
    "rates",
    "ranks",
    "ranks_all",
    "ranks_joint",
    "wins",
    "variance",
    "by_time",
    "states",
    "certificate",
)
FIGURES = (
    "ranks",
    "ranks_all",
    "joint",
    "distance_by_time",
    "distance_by_seconds",
    "states",
    "density",
    "wins",
    "variance",
)

_PARTICLE_STEPS_PER_JOB = 1e8


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, (problem, data) = experiment.sizes, experiment.own_series
    model = problem.model
    reference = experiment.reference(problem, data, ["filtering"])
    inputs = {"data": [data], "reference": [reference]}
    certificate = experiment.job(
        "filtering_certify", experiment.name, "filtering.certify:write", experiment.seeding, **inputs
    )
    runs: list[str] = []
    for method in experiment.methods("filter"):
        for draws in sizes["draws"]:
            size = int(np.clip(_PARTICLE_STEPS_PER_JOB / (draws * model.n), 1, 100))
            title, settings = (
                f"{method.label}-{draws}",
                experiment.seeding | {"method": method, "draws": draws},
            )
            runs += experiment.chunks("filtering_run", title, "filtering.run:write", settings, size, **inputs)
    summary = {"methods": experiment.describe("filter"), "replicates": sizes["replicates"]}
    return summary, inputs | {"certificate": [certificate], "runs": runs}
