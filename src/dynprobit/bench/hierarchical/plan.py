"""The task of a hierarchical experiment."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs

TABLES = ("accuracy",)
FIGURES = ("nodes",)


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    settings = experiment.seeding | experiment.sizes
    return {}, {
        "run": [experiment.job("hierarchical_run", experiment.name, "hierarchical.run:write", settings)]
    }
