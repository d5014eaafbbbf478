"""Every task that a config asks for, in the form that the Snakemake rules need."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from dynprobit.bench.config import Config
from dynprobit.bench.declared import entries_of
from dynprobit.bench.experiment import Experiment, make_task
from dynprobit.bench.tasks import Task
from dynprobit.numerics.fingerprint import package_hash

_FORMATS = {"tables": ("csv", "md", "tex"), "figures": ("png", "pdf")}


def _kind(name: str) -> ModuleType:
    """The module has TABLES, FIGURES and `plan(experiment)`, which gives their settings and inputs."""
    return import_module(f"dynprobit.bench.{name}.plan")


def _file_names(kind: str, stage: str) -> list[str]:
    return [f"{name}.{suffix}" for name in getattr(_kind(kind), stage.upper()) for suffix in _FORMATS[stage]]


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.folder = config, f"results/{config['preset']}"
        self.experiments = list(config["experiments"])
        self.tasks: dict[str, Task] = {}
        for label, entry in config["methods"].items():
            entries_of(label, entry)
        for name in self.experiments:
            self._add_experiment(Experiment(config, name))
        settings = {"config": config, "source_hash": package_hash()}
        self.tasks["provenance"] = make_task(
            "provenance:write", settings, {}, [f"{self.folder}/provenance.json"]
        )

    def _add_experiment(self, experiment: Experiment) -> None:
        name, kind = experiment.name, experiment.entry["kind"]
        settings, inputs = _kind(kind).plan(experiment)
        tables, figures = (
            [f"{self.folder}/{name}/{file}" for file in _file_names(kind, stage)] for stage in _FORMATS
        )
        self.tasks |= experiment.jobs
        self.tasks[f"{name}/tables"] = make_task(f"{kind}.tables:write", settings, inputs, tables)
        settings, inputs = settings | {"colours": experiment.colours()}, inputs | {"tables": tables}
        self.tasks[f"{name}/figures"] = make_task(f"{kind}.figures:write", settings, inputs, figures)

    def targets(self, experiment: str | None = None) -> list[str]:
        names = [experiment] if experiment else self.experiments
        keys = [f"{name}/{stage}" for name in names for stage in _FORMATS]
        return [path for key in [*keys, "provenance"] for path in self.tasks[key].outputs]

    @property
    def summaries(self) -> list[str]:
        return [name for name, task in self.tasks.items() if not task.output.endswith(".npz")]

    def job_file(self, stage: str) -> str:
        return f"{self.folder}/jobs/{stage}/{{job,[A-Za-z0-9-]+}}.npz"

    def log(self, name: str) -> str:
        return f"{self.folder}/logs/{name}.log"

    def inputs(self, wildcards: Any) -> list[str]:
        return self.tasks[wildcards.job].input_files

    def message(self, name: str | None = None) -> Callable[[Any], str]:
        """Snakemake reruns a job when this changes, and it holds the hash of the job's sources."""
        return lambda wildcards: self.tasks[name or wildcards.job].message()
