"""The tasks of an online experiment."""

from typing import Any

from dynprobit.bench.config import at_key
from dynprobit.bench.experiment import Experiment, Inputs

TABLES = ("scores", "forecasts")
FIGURES = ("probabilities", "scores")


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
        runs.append(
            experiment.job(
                "online_run",
                method.label,
                "online.run:write",
                settings | {"start": 0, "stop": 1},
                data=[data],
            )
        )
    baselines = experiment.job(
        "online_baselines", experiment.name, "online.baselines:write", batch, data=[data]
    )
    return batch, {"data": [data], "runs": runs, "baselines": [baselines]}
