"""One experiment of the config at one preset, as the rules see it.

A kind subclasses `Experiment` in its settings.py. Beside that are the functions that its rules call, and
figures.py and claims.py.
"""

import hashlib
import math
import re
from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dynprobit.bench.config.errors import at_key, look_up, validated
from dynprobit.bench.config.fields import Settings
from dynprobit.bench.config.sections import Config, Source
from dynprobit.bench.running.datasets import Series, days_of
from dynprobit.bench.running.declared import entries_of
from dynprobit.bench.running.methods import Chunk, Entry, Seeding
from dynprobit.errors import InputError
from dynprobit.model.model import Model

# The gate's baseline is a larger run under its own seed, so that its error is small and independent.
BASELINE, _BASELINE_SEED, _BASELINE_FACTOR = "ci.baseline", 0, 12
_LONGEST_JOB = 7200  # seconds, if a user's method took its whole time limit at every run
RUNS = "{method}/{draws}/{chunk}.npz"

Wildcards = Any


class Needs(NamedTuple):
    """What a job holds and takes, generously, beyond starting up."""

    numbers: float
    seconds: float


def slug(label: str) -> str:
    """The label if it is safe in a path, on any file system; else a stand-in that no other label has."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]*", label):
        return label
    words = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:40] or "label"
    return f"{words}.{hashlib.sha256(label.encode()).hexdigest()[:8]}"


def spans(first: int, last: int, size: int) -> list[str]:
    """The values of the wildcard {chunk} that cover these replicates."""
    return [f"{start}-{min(start + size, last)}" for start in range(first, last, size)]


def affordable(method: Entry, size: int) -> int:
    return min(size, math.ceil(_LONGEST_JOB / method.time_limit)) if method.time_limit else size


def _run_seconds(model: Model, draws: int, exact_draws: bool) -> float:
    """Rates from the logs of the paper preset. Exact draws of many outcomes run up to their limit of work."""
    seconds = 0.2 + (1.5e-6 if exact_draws else 0.5e-6) * draws * model.n * model.p
    return seconds + 300 * (exact_draws and 500 < model.n * model.m <= 1500)


class Experiment:
    title: ClassVar[str]
    tables: ClassVar[Mapping[str, str]]  # captions by name, the main table first
    figures: ClassVar[Mapping[str, str]]
    Sizes: ClassVar[type[Settings]]  # for a preset
    roles: ClassVar[tuple[str, ...]] = ()  # of the methods that it runs
    laws: ClassVar[tuple[str, ...]] = ()  # in its references: filtering, smoothing or both
    keys: ClassVar[tuple[str, ...]] = ("dataset", "model", "methods")  # that it reads, of its own entry
    gated: ClassVar[bool] = True  # its tables' rule then writes measures
    replicates_per_job: ClassVar[int] = 20

    def __init__(self, config: Config, name: str, preset: str) -> None:
        self.config, self.name, self.key = config, name, f"experiments.{name}"
        self.entry, self.folder = config.experiments[name], f"results/{preset}/{name}"
        self.seeding = Seeding(_BASELINE_SEED if preset == BASELINE else config.seed, name)
        self.cut: dict[str, int] = {}  # the datasets that the preset shortens or drops, with their lengths
        stated: dict[str, Any] = {}
        source = "ci" if preset == BASELINE else preset
        for own in [source] if source in ("ci", "quick", "paper") else ["quick", source]:
            stated |= config.presets.get(own, {}).get(self.entry.kind, {}) | self.entry.sizes.get(own, {})
        if preset == BASELINE and "replicates" in stated:
            stated["replicates"] *= _BASELINE_FACTOR
        self.own_sizes = self.entry.sizes.get(source, {})
        self.sizes: Any = validated(self.Sizes, stated, f"presets.{source}.{self.entry.kind}")

    def check(self) -> None:
        """Read the series and resolve the methods now, so that errors come before any job."""
        _ = self.series, self.methods

    def load(self, source: Source, key: str, max_days: int | None = None) -> Series:
        dataset = look_up(self.config.datasets, "datasets", source.dataset, f"{key}.dataset")
        model = look_up(self.config.models, "models", source.model, f"{key}.model")
        if max_days and (days := days_of(dataset, source)) > max_days:
            self.cut[source.dataset or ""] = days
            dataset = dataset.model_copy(update={"days": max_days})
        return Series.of(dataset, model, source)

    @cached_property
    def series(self) -> dict[str, Series]:
        """By the wildcard {series}. The experiment's own comes first."""
        return {slug(self.entry.dataset or ""): self.load(self.entry, self.key)}

    @property
    def days(self) -> int:
        return next(iter(self.series.values())).problem.model.n

    def for_each_series(self, name: str) -> list[str]:
        return [f"{self.folder}/work/{series}/{name}.npz" for series in self.series]

    def batch_size(self) -> int:
        with at_key(f"{self.key}.split"):
            return next(iter(self.series.values())).problem.batch_size(self.entry.split)

    def scored_times(self, series: str) -> list[int]:
        """Evenly spaced from the first time to the last, counted from 0."""
        n = self.series[series].problem.model.n
        return np.unique(np.linspace(n - 1, 0, min(self.sizes.times, n)).round().astype(int)).tolist()

    @cached_property
    def methods(self) -> list[Entry]:
        """Those that the experiment lists, or else every one that suits it."""
        entries, listed, kind = [], self.entry.methods, self.entry.kind
        for label in (listed or self.config.methods) if self.roles else ():
            declared = look_up(self.config.methods, "methods", label, f"{self.key}.methods")
            asked = len(self.roles) == 1 and bool(listed or declared.kinds)
            own = [
                entry._replace(paper=declared.paper and not entry.on_request)
                for entry in entries_of(label, declared)
                if entry.role in self.roles and (asked or not entry.on_request)
            ]
            if listed and not own:
                raise InputError(
                    f"config key {self.key}.methods: {label!r} does not suit this kind of experiment"
                )
            if listed or declared.kinds is None or kind in declared.kinds:
                entries += own
        if self.roles and not entries:
            raise InputError(f"config key methods: none suits the experiment {self.name!r}")
        return entries

    def method(self, wildcards: Wildcards) -> Entry:
        for entry in self.methods:
            if slug(entry.label) == wildcards.method and wildcards.get("role", entry.role) == entry.role:
                return entry
        raise InputError(f"the experiment {self.name} has no method {wildcards.method}")

    def chunk_size(self, draws: int) -> int:
        return self.replicates_per_job

    def replicates(self, method: Entry) -> int:
        return self.sizes.replicates

    def chunks(self, pattern: str) -> list[str]:
        """The file of each chunk of replicates, of each method at each number of draws."""
        files = []
        for own, draws in product(self.methods, np.atleast_1d(getattr(self.sizes, "draws", 0)).tolist()):
            size = self.sizes.chunk or affordable(own, self.chunk_size(draws))
            for chunk in spans(0, self.replicates(own), size):
                path = pattern.format(role=own.role, method=slug(own.label), draws=draws, chunk=chunk)
                files.append(f"{self.folder}/work/{path}")
        return files

    def runs(self) -> list[str]:
        return self.chunks(RUNS)

    def chunk(self, wildcards: Wildcards) -> Chunk:
        start, stop = map(int, wildcards.chunk.split("-"))
        return Chunk(self.seeding, self.method(wildcards), int(wildcards.get("draws", 0)), start, stop)

    def needs(self, wildcards: Wildcards) -> Needs:
        draws = int(wildcards.get("draws") or np.max(getattr(self.sizes, "draws", 0)))
        models = [series.problem.model for series in self.series.values()]
        numbers = 0.0
        for model in models:
            held = draws * (model.n if "smoother" in self.roles else 20) + 50 * model.n
            numbers = max(numbers, min(held * (model.p + model.m), 5e8) + 2e4 * model.n * bool(self.laws))
        if wildcards.get("chunk") is None:
            return Needs(numbers, sum(_run_seconds(model, draws, True) + 0.05 * model.n for model in models))
        chunk = self.chunk(wildcards)
        seconds = sum(_run_seconds(model, draws, chunk.method.name == "iid") for model in models)
        # One more for the warm-up. A slow method of a user's must fail by its own limit, not by the job's.
        return Needs(numbers, (chunk.stop - chunk.start + 1) * (chunk.method.time_limit or seconds))
