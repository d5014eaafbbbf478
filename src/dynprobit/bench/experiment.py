"""One experiment of the config, and the means to plan its tasks.

A task's file is named by a hash of its settings, code and inputs, so a stale file is never read.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from dynprobit.bench import datasets, store
from dynprobit.bench.config import Config, at_key, look_up, sizes_of
from dynprobit.bench.declared import ROLES, entries_of
from dynprobit.bench.methods import Entry
from dynprobit.bench.problem import Problem
from dynprobit.bench.reach import check_reference
from dynprobit.bench.resources import Size
from dynprobit.bench.tasks import Task
from dynprobit.errors import InputError
from dynprobit.numerics.fingerprint import source_hash
from dynprobit.registry import Method

# Paul Tol's colour-blind safe hues, for methods whose entry names no colour.
_SPARE_COLOURS = ["#882255", "#117733", "#999933", "#AA4499", "#6699CC", "#661100", "#888888"]

Inputs = dict[str, list[str]]


@cache
def _library_versions() -> list[str]:
    return [version(name) for name in ("numpy", "scipy", "numba", "pot")]


@cache
def _build_dataset(sources: str) -> dict[str, Any]:
    return datasets.build(**json.loads(sources))


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([*parts, _library_versions()], sort_keys=True).encode()).hexdigest()[:12]


def _slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "job"


def make_task(function: str, settings: dict[str, Any], inputs: Inputs, outputs: list[str]) -> Task:
    """`function` is module:name under dynprobit.bench. Any methods in the settings count as its code."""
    function = f"dynprobit.bench.{function}"
    modules = [
        function.split(":")[0],
        *(entry.module for entry in settings.values() if isinstance(entry, Entry)),
    ]
    return Task(function, source_hash(*modules), settings, inputs, outputs)


class Experiment:
    def __init__(self, config: Config, name: str) -> None:
        self.config, self.name, self.key = config, name, f"experiments.{name}"
        self.entry, self.sizes = config["experiments"][name], sizes_of(config, name)
        self.folder = f"results/{config['preset']}"
        self.jobs: dict[str, Task] = {}
        self.size = Size()

    def _stem(self, stage: str, title: str, task: Task) -> str:
        return f"{self.folder}/jobs/{stage}/{_slug(title)}-{_digest(task)}"

    def _add(self, path: str, task: Task) -> str:
        store.discard_if_cut_short(path)
        self.jobs[Path(path).stem] = task._replace(outputs=[path])
        return path

    def job(
        self, stage: str, title: str, function: str, settings: dict[str, Any], **inputs: list[str]
    ) -> str:
        """Plan a task, and return its file."""
        task = make_task(function, settings, inputs, [])
        return self._add(f"{self._stem(stage, title, task)}.npz", task)

    def chunks(
        self, stage: str, title: str, function: str, settings: dict[str, Any], size: int, **inputs: list[str]
    ) -> Iterator[str]:
        """Plan the replicates in chunks, around whichever chunks are already on disk."""
        task = make_task(function, settings, inputs, [])
        stem, replicates = Path(self._stem(stage, title, task)), self.sizes["replicates"]
        spans = (path.stem.split("-")[-2:] for path in stem.parent.glob(f"{stem.name}-*.npz"))
        finished = dict(sorted((int(start), int(stop)) for start, stop in spans))
        start = 0
        while start < replicates:
            later = [first for first in finished if first > start]
            stop = finished.get(start) or min(start + self.sizes.get("chunk", size), replicates, *later)
            chunk = task._replace(settings=settings | {"start": start, "stop": stop})
            yield self._add(f"{stem.as_posix()}-{start}-{stop}.npz", chunk)
            start = stop

    @property
    def seeding(self) -> dict[str, Any]:
        return {"seed": self.config["seed"], "experiment": self.name}

    def series(self, entry: Mapping[str, Any], key: str, max_days: int | None = None) -> tuple[Problem, str]:
        """The problem of an entry's dataset and model, built now so that errors come before any job,
        and the file that tasks will read it from."""
        sources = {
            name: look_up(self.config, f"{name}s", entry.get(name), f"{key}.{name}")
            for name in ("dataset", "model")
        }
        if max_days:
            sources["dataset"] = sources["dataset"] | {
                "days": min(max_days, sources["dataset"].get("days", max_days))
            }
        with at_key(f"datasets.{entry['dataset']}"):
            record = _build_dataset(json.dumps(sources))
        with at_key(f"models.{entry['model']}"):
            problem = Problem.from_record(record)
        self.size = max(self.size, Size(problem.model.n, problem.model.p + problem.model.m))
        content = datasets.content_hash(record)
        task = make_task("datasets:write", sources, {}, [])._replace(code=content)
        return problem, self._add(f"{self._stem('data', entry['dataset'], task)}.npz", task)

    @cached_property
    def own_series(self) -> tuple[Problem, str]:
        return self.series(self.entry, self.key)

    def scored_times(self, n: int) -> list[int]:
        """Evenly spaced from the first time to the last, counted from 0."""
        return np.unique(np.linspace(n - 1, 0, min(self.sizes["times"], n)).round().astype(int)).tolist()

    def reference(self, problem: Problem, data: str, laws: list[str]) -> str:
        """Plan the exact marginals of `laws`: filtering, smoothing or both."""
        times, draws = self.scored_times(problem.model.n), self.sizes.get("reference_draws", 20_000)
        settings = {
            "times": times,
            "laws": laws,
            "grid_points": self.sizes.get("grid_points", 2000),
            "draws": draws,
        }
        path = self.job("reference", f"{problem.model.n}-times", "reference:write", settings, data=[data])
        if not Path(path).exists():
            with at_key(self.key):
                check_reference(problem, draws * max(len(times) // 4 * ("filtering" in laws), 1))
        return path

    def methods(self, *roles: str) -> list[Entry]:
        """The filters, smoothers or both that the experiment lists, or else every one that suits it."""
        entries, listed = [], self.entry.get("methods", [])
        for label in listed or self.config["methods"]:
            declared = look_up(self.config, "methods", label, f"{self.key}.methods")
            own = [entry for entry in entries_of(label, declared) if entry.role in roles]
            if listed and not own:
                raise InputError(
                    f"config key {self.key}.methods: {label!r} does not suit this kind of experiment"
                )
            if listed or self.entry["kind"] in declared.get("kinds", [self.entry["kind"]]):
                entries += own
        if not entries:
            raise InputError(f"config key methods: none suits the experiment {self.name!r}")
        return entries

    def colours(self) -> dict[str, str]:
        methods = self.config["methods"]
        plain = [label for label, entry in methods.items() if "colour" not in entry]
        spare = {label: _SPARE_COLOURS[i % len(_SPARE_COLOURS)] for i, label in enumerate(plain)}
        return {label: entry.get("colour") or spare[label] for label, entry in methods.items()}

    def describe(self, role: str) -> dict[str, dict[str, Any]]:
        """What tables say about each method."""
        described = {}
        for entry in self.methods(*ROLES):
            if entry.role == role:
                declared = self.config["methods"][entry.label]
                method = ROLES[role].get(declared.get("method"), Method("", "", ""))
                described[entry.label] = {
                    "paper": declared.get("paper", False),
                    "cost": method.cost,
                    "calibrated": entry.options.get("calibrate", method.calibrates),
                    "exact_draws": method.exact_draws,
                }
        return described
