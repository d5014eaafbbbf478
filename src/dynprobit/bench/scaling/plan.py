"""The tasks of a scaling experiment."""

from typing import Any

from dynprobit import registry
from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.bench.methods import Entry

TITLE = "Long series"
TABLES = {
    "scaling": "Seconds from the model to every time's mean and sd, and peak allocated memory, for each "
    "length, or the reason for skipping it. Not in the papers."
}
FIGURES = {
    "scaling": "Time and memory as the series grows. Not in the papers, whose smoothers are cubic in n."
}


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    _, data = experiment.own_series
    methods, grid = experiment.methods("smoother"), registry.SMOOTHERS["grid"]
    if all(method.module != grid.module for method in methods):
        methods.append(Entry("exact grid", grid.module, grid.function, {}))
    settings = experiment.seeding | experiment.sizes
    runs = [
        experiment.job(
            "scaling_run", method.label, "scaling.run:write", settings | {"method": method}, data=[data]
        )
        for method in methods
    ]
    return {}, {"runs": runs}
