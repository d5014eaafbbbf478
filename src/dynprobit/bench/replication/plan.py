"""The tasks of a replication experiment."""

from typing import Any

from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.bench.filtering.plan import replicate_chunks

TITLE = "The replication"
TABLES = {
    "accuracy": "Distances on the replication's coarse grid and on a fine one, the floor that the "
    "coarse grid sets, and the variance of the means. Reproduces the replication's "
    "two tables.",
    "wins": "How often each method is closer than each other one on the coarse grid, as in "
    "Figure 4 of the replication.",
}
FIGURES = {
    "floor": "Distance against the draws on both grids. Draws the replication's first table, "
    "and shows where its floor comes from."
}


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    problem, data = experiment.own_series
    inputs = {"data": [data], "reference": [experiment.reference(problem, data, ["filtering"])]}
    grid = {"coarse_points": experiment.sizes["coarse_points"]}
    runs = replicate_chunks(experiment, "replication", grid, inputs)
    return grid | {"replicates": experiment.sizes["replicates"]}, inputs | {"runs": runs}
