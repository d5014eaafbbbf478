"""The tasks of a filtering experiment."""

from typing import Any

import numpy as np

from dynprobit import registry
from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.errors import InputError

TABLES = ("accuracy", "quartiles", "moments", "ranks", "wins", "variance", "by_time", "states", "certificate")
FIGURES = ("ranks", "distance_by_time", "distance_by_seconds", "states", "density", "wins", "variance")

_PARTICLE_STEPS_PER_JOB = 1e8


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, data, model = experiment.sizes, [experiment.data], experiment.problem.model
    if model.p > 2:
        raise InputError(f"config key {experiment.key}: the exact grid holds at most 2 states")
    times = np.unique(np.linspace(model.n - 1, 0, min(sizes["times"], model.n)).round().astype(int)).tolist()
    settings = {"times": times, "grid_points": sizes["grid_points"]}
    reference = [
        experiment.job(
            "filtering_reference", experiment.name, "filtering.reference:write", settings, data=data
        )
    ]
    inputs = {"data": data, "reference": reference}
    certificate = experiment.job(
        "filtering_certify", experiment.name, "filtering.certify:write", experiment.seeding, **inputs
    )
    runs: list[str] = []
    for method in experiment.methods(registry.FILTERS):
        for draws in sizes["draws"]:
            size = int(np.clip(_PARTICLE_STEPS_PER_JOB / (draws * model.n), 1, 100))
            title, settings = (
                f"{method.label}-{draws}",
                experiment.seeding | {"method": method, "draws": draws},
            )
            runs += experiment.chunks("filtering_run", title, "filtering.run:write", settings, size, **inputs)
    summary = {"methods": experiment.describe(registry.FILTERS), "replicates": sizes["replicates"]}
    return summary, inputs | {"certificate": [certificate], "runs": runs}
