"""The tasks of a likelihood experiment."""

from typing import Any

from dynprobit import registry
from dynprobit.bench.experiment import Experiment, Inputs
from dynprobit.bench.methods import Entry

TITLE = "The likelihood"
TABLES = {
    "points": "The log-likelihood at the model's W, at the maximum and at W = 0. Section 5 of "
    "the filter paper makes this search.",
    "estimators": "Each estimator's error against the grid, and its time. Tilting is Corollary 3 of "
    "the filter paper.",
    "surface": "The log-likelihood over the diagonal of W, by the twisted filter.",
}
FIGURES = {
    "surface": "The log-likelihood over W: the graphical search that section 5 of the filter "
    "paper describes.",
    "estimators": "Each estimator's error against its time. Not in the papers.",
}

_DETERMINISTIC = {"grid", "ep"}


def plan(experiment: Experiment) -> tuple[dict[str, Any], Inputs]:
    sizes, (problem, data) = experiment.sizes, experiment.own_series
    settings = experiment.seeding | {"points": sizes["surface_points"], "draws": sizes["draws"]}
    surface = experiment.job(
        "likelihood_surface", experiment.name, "likelihood.surface:write", settings, data=[data]
    )
    series = [(problem, data)]
    for name in experiment.entry.get("also", []):
        other = experiment.series(experiment.entry | {"dataset": name}, f"{experiment.key}.also")
        series += [other] if other[0].model.n <= sizes["max_days"] else []
    inputs = {"data": [data], "surface": [surface]}
    for index, (own, path) in enumerate(series):
        inputs[f"runs {index}"] = runs = []
        for name, method in registry.ESTIMATORS.items():
            entry, title = Entry(name, method.module, method.function, {}), f"{name}-{own.model.n}"
            settings = experiment.seeding | {"method": entry, "draws": sizes["draws"]}
            if name in _DETERMINISTIC:
                runs.append(
                    experiment.job(
                        "likelihood_run",
                        title,
                        "likelihood.run:write",
                        settings | {"start": 0, "stop": 1},
                        data=[path],
                    )
                )
            else:
                runs += experiment.chunks(
                    "likelihood_run", title, "likelihood.run:write", settings, 20, data=[path]
                )
    return {"days": [own.model.n for own, _ in series], "replicates": sizes["replicates"]}, inputs
