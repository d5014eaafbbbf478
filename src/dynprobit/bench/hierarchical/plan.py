"""The task of a hierarchical experiment."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs

TITLE = "The hierarchical model"
TABLES = {
    "accuracy": "EP's errors against the Kalman smoother, and seconds: medians over random "
    "models. The model is that of section 3.3.2 of the chain paper."
}
FIGURES = {
    "nodes": "Error and time against the number of nodes. The chain paper states the costs, "
    "and has no such figure."
}


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    settings = experiment.seeding | experiment.sizes
    return {}, {
        "run": [experiment.job("hierarchical_run", experiment.name, "hierarchical.run:write", settings)]
    }
