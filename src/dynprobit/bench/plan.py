"""Every task that a config asks for, in the form that the Snakemake rules need."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from dynprobit.bench.config import Config, sizes_of
from dynprobit.bench.declared import entries_of
from dynprobit.bench.experiment import Experiment, Inputs, make_task
from dynprobit.bench.locations import workflow_root
from dynprobit.bench.resources import Size, needs
from dynprobit.bench.tasks import Task
from dynprobit.errors import InputError
from dynprobit.numerics.fingerprint import package_hash

BASELINE = "workflow/baseline.json"
_FORMATS = {"tables": ("csv", "md", "tex"), "figures": ("png", "pdf")}


def kind_module(name: str) -> ModuleType:
    """It has TITLE, captions in TABLES and FIGURES, and `plan`, which gives their settings and inputs."""
    return import_module(f"dynprobit.bench.{name}.plan")


class Plan:
    def __init__(self, config: Config) -> None:
        self.config, self.folder = config, f"results/{config['preset']}"
        self.experiments = list(config["experiments"])
        self.tasks: dict[str, Task] = {}
        self._sizes: dict[str, Size] = {}
        for label, entry in config["methods"].items():
            entries_of(label, entry)
        for name in self.experiments:
            self._add_experiment(Experiment(config, name))
        self._add_summaries()

    def _add_experiment(self, experiment: Experiment) -> None:
        name, kind = experiment.name, experiment.entry["kind"]
        settings, inputs = kind_module(kind).plan(experiment)
        tables, figures = (
            [
                f"{self.folder}/{name}/{stem}.{suffix}"
                for stem in getattr(kind_module(kind), stage.upper())
                for suffix in suffixes
            ]
            for stage, suffixes in _FORMATS.items()
        )
        self.tasks |= experiment.jobs
        self._sizes |= dict.fromkeys(experiment.jobs, experiment.size)
        self.tasks[f"{name}/tables"] = make_task(f"{kind}.tables:write", settings, inputs, tables)
        settings, inputs = settings | {"colours": experiment.colours()}, inputs | {"tables": tables}
        self.tasks[f"{name}/figures"] = make_task(f"{kind}.figures:write", settings, inputs, figures)

    def _add_summaries(self) -> None:
        def add(name: str, function: str, settings: dict[str, Any], inputs: Inputs, *files: str) -> None:
            self.tasks[name] = make_task(
                function, settings, inputs, [f"{self.folder}/{file}" for file in files]
            )

        # The hash of every source also covers the captions and the report's template.
        run = {"config": self.config, "source_hash": package_hash()}
        add("provenance", "provenance:write", run, {}, "provenance.json")
        tables = {name: self.tasks[f"{name}/tables"] for name in self.experiments}
        sizes = {name: sizes_of(self.config, name) for name in self.experiments}
        table_files = {name: task.outputs for name, task in tables.items()}
        add(
            "claims",
            "claims.table:write",
            run | {"sizes": sizes},
            table_files,
            *(f"claims.{suffix}" for suffix in _FORMATS["tables"]),
        )
        add(
            "report",
            "report.page:write",
            run,
            {"results": self.targets(*self.experiments) + self.tasks["claims"].outputs},
            "report.html",
        )
        gated = {
            name: {
                "kind": self.config["experiments"][name]["kind"],
                "settings": task.settings,
                "inputs": task.inputs,
            }
            for name, task in tables.items()
        }
        runs = {"runs": [path for task in tables.values() for path in task.input_files]}
        add(
            "measures",
            "gate.measures:write",
            {"preset": self.config["preset"], "experiments": gated},
            runs,
            "check/measures.json",
        )
        inputs = {"measures": self.tasks["measures"].outputs, "baseline": [str(workflow_root() / BASELINE)]}
        add("comparison", "gate.compare:write", {}, inputs, "check/junit.xml", "check/summary.txt")
        self.tasks["check"] = make_task(
            "gate.compare:announce", {}, {"comparison": self.tasks["comparison"].outputs}, []
        )
        self.tasks["baseline"] = make_task(
            "gate.baseline:update", {"path": inputs["baseline"][0]}, {"measures": inputs["measures"]}, []
        )
        self.tasks["publish"] = make_task(
            "publish:write", {"folder": self.folder}, {"results": self.targets()}, []
        )

    def targets(self, *experiments: str) -> list[str]:
        """The result files of these experiments, or by default of the whole run."""
        keys = [f"{name}/{stage}" for name in experiments or self.experiments for stage in _FORMATS]
        keys += ["provenance"] if experiments else ["provenance", "claims", "report"]
        return [path for key in keys for path in self.tasks[key].outputs]

    @property
    def summaries(self) -> list[str]:
        return [name for name in self.tasks if name not in self._sizes]

    def job_file(self, stage: str) -> str:
        return f"{self.folder}/jobs/{stage}/{{job,[A-Za-z0-9-]+}}.npz"

    def log(self, name: str) -> str:
        return f"{self.folder}/logs/{name}.log"

    def _job(self, name: str) -> Task:
        if name not in self.tasks:
            # A cluster's job plans afresh, and chunks that have finished since may have moved the boundaries.
            stem = name.rsplit("-", 2)[0]
            siblings = [
                other
                for other in self._sizes
                if other.rsplit("-", 2)[0] == stem and "start" in self.tasks[other].settings
            ]
            if not siblings:
                raise InputError(
                    f"the job {name} is not in this plan: the config, data or code changed after it was "
                    "submitted, or its preset came from a target and not from --config preset=…"
                )
            sibling, (_, start, stop) = siblings[0], name.rsplit("-", 2)
            task, self._sizes[name] = self.tasks[sibling], self._sizes[sibling]
            settings = task.settings | {"start": int(start), "stop": int(stop)}
            self.tasks[name] = task._replace(settings=settings, outputs=[task.output.replace(sibling, name)])
        return self.tasks[name]

    def inputs(self, wildcards: Any) -> list[str]:
        return self._job(wildcards.job).input_files

    def message(self, name: str | None = None) -> Callable[[Any], str]:
        """Snakemake reruns a job when this changes, and it holds the hash of the job's sources."""
        return lambda wildcards: self._job(name or wildcards.job).message()

    def resource(self, name: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: getattr(
            needs(self._job(wildcards.job), self._sizes[wildcards.job], attempt), name
        )
