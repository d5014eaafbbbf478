"""The tasks of a switching experiment. Its replicates are random instances."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs

TABLES = ("endings", "pairs", "traces")
FIGURES = ("endings", "easy_and_difficult", "resistant", "forward_and_converged")

_INSTANCES_PER_JOB = 250


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    settings = experiment.seeding | {
        "method": ["instances", "", "", {}],
        "draws": 0,
        "max_iter": experiment.sizes["max_iter"],
    }
    runs = list(
        experiment.chunks("switching_run", "instances", "switching.run:write", settings, _INSTANCES_PER_JOB)
    )
    count = {"replicates": experiment.sizes["replicates"]}
    examples = experiment.job(
        "switching_examples", experiment.name, "switching.examples:write", settings | count, runs=runs
    )
    return count, {"runs": runs, "examples": [examples]}
