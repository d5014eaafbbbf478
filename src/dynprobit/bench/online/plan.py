"""The tasks of an online experiment."""

from typing import Any

from dynprobit.bench.config import at_key
from dynprobit.bench.experiment import Experiment, Inputs

TITLE = "Online prediction"
TABLES = {
    "scores": "Scores of one-step forecasts. Section 5 of the filter paper gives the classification rate.",
    "forecasts": "Each day's forecast and quartiles: the data of Figure 5 of the filter paper.",
}
FIGURES = {
    "probabilities": "Filtering and predictive laws of the probability of a one. Reproduces Figure 5 "
    "of the filter paper.",
    "scores": "The forecasts' scores beside three baselines. Not in the papers.",
}


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    problem, data = experiment.own_series
    with at_key(f"{experiment.key}.split"):
        batch = {"batch": problem.batch_size(experiment.entry.get("split"))}
    runs: list[str] = []
    for method in experiment.methods("filter"):
        name = experiment.config["methods"][method.label].get("method")
        settings = (
            experiment.seeding | batch | {"method": method, "name": name, "draws": experiment.sizes["draws"]}
        )
        runs += experiment.chunks("online_run", method.label, "online.run:write", settings, 50, data=[data])
    baselines = experiment.job(
        "online_baselines", experiment.name, "online.baselines:write", batch, data=[data]
    )
    return batch | {"replicates": experiment.sizes["replicates"]}, {
        "data": [data],
        "runs": runs,
        "baselines": [baselines],
    }
