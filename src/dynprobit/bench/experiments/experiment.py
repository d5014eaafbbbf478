"""One experiment of the config at one preset, as the rules see it.

A kind subclasses `Experiment` in its settings.py. It chooses the problems, methods, draws and replicates
that the engine runs, and any studies. Beside it are tables.py, figures.py and claims.py.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from dynprobit.bench.config.errors import at_key, look_up, validated
from dynprobit.bench.config.fields import Settings
from dynprobit.bench.config.sections import Config, Source
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.datasets import Series, days_of
from dynprobit.bench.running.declared import entries_of, own_metric
from dynprobit.bench.running.methods import Chunk, Entry, OwnMetric, Seeding, Study, slug
from dynprobit.errors import InputError
from dynprobit.model.model import Model, is_binary

# The gate's baseline is a larger run under its own seed, so that its error is small and independent.
BASELINE, _BASELINE_SEED, _BASELINE_FACTOR = "ci.baseline", 0, 12
_LONGEST_JOB = 7200  # seconds, if a user's method took its whole time limit at every run
_GRID_NUMBERS = 1.5e8  # the paper preset's finest grid held 1.2 GB, and its size follows from the data
LAWS_CAPTION = (
    "Each method's own law against the truth: means over replicates, and median seconds. law_error and "
    "tail_error are in exact standard deviations. A score within the reference's own error is a bound, and "
    "has no rank. Not in the papers."
)

Wildcards = Any


class Needs(NamedTuple):
    """What a job holds and takes, generously, beyond starting up."""

    numbers: float
    seconds: float


class Jobs(NamedTuple):
    """The functions behind the rules `data`, `reference` and `method_run`, each as `module:name`."""

    data: str = "dynprobit.bench.running.datasets:write_series"
    reference: str = "dynprobit.bench.engine.references:write_reference"
    run: str = "dynprobit.bench.engine.runs:write_run"


def spans(first: int, last: int, size: int) -> list[str]:
    """Return the {chunk} wildcards that cover the replicates from `first` to `last`, `size` at a time."""
    return [f"{start}-{min(start + size, last)}" for start in range(first, last, size)]


def affordable(method: Entry, size: int) -> int:
    """Return `size` replicates per job, or fewer if the time limit of `method` allows too long a job."""
    return min(size, math.ceil(_LONGEST_JOB / method.time_limit)) if method.time_limit else size


def grid_numbers(states: int, method: Entry | None) -> float:
    """Return the room for a grid of so many `states` in a job of `method`, or else in a reference's job."""
    return _GRID_NUMBERS * (states <= 2 and (method is None or method.name == "grid"))


def _run_seconds(model: Model, draws: int, method: str) -> float:
    """Rates from the logs of the paper preset. Exact draws of many outcomes run up to their limit of work."""
    exact_draws = method == "iid"
    seconds = 0.2 + (1.5e-6 if exact_draws else 0.5e-6) * draws * model.n * model.p
    seconds += 1e-3 * model.n * model.p**2 * (method == "nested-ep")
    return seconds + 300 * (exact_draws and 500 < model.n * model.m <= 1500)


class Experiment:
    """The base of every kind of experiment: its problems, methods, sizes and jobs.

    Parameters
    ----------
    config
        The whole config.
    name
        The experiment's key under `experiments`.
    preset
        The preset whose sizes apply.
    """

    title: ClassVar[str]
    tables: ClassVar[Mapping[str, str]]  # captions by name, the main table first
    figures: ClassVar[Mapping[str, str]]
    compact: ClassVar[Mapping[str, Compact]] = {}  # the layouts of the tables that get a form for a paper
    Sizes: ClassVar[type[Settings]]  # for a preset
    roles: ClassVar[tuple[str, ...]] = ()  # of the methods that it runs, and of the laws in its references
    has_truth: ClassVar[bool] = True  # whether each problem gets a reference
    views_problems: ClassVar[bool] = True  # whether its tables need the series and their references
    jobs: ClassVar[Jobs] = Jobs()
    player: ClassVar[str] = "dynprobit.bench.engine.play:play"  # the function that makes one run
    further: ClassVar[tuple[str, ...]] = ()  # the study that its runs need, if any
    keys: ClassVar[tuple[str, ...]] = ("dataset", "model", "methods")  # that it reads, of its own entry
    gated: ClassVar[bool] = True  # whether the accuracy gate watches it
    binary_only: ClassVar[bool] = False  # whether it refuses a dataset with other outcomes
    replicates_per_job: ClassVar[int] = 20

    def __init__(self, config: Config, name: str, preset: str) -> None:
        self.config, self.name, self.key = config, name, f"experiments.{name}"
        self.entry, self.preset, self.folder = config.experiments[name], preset, f"results/{preset}/{name}"
        self.seeding = Seeding(_BASELINE_SEED if preset == BASELINE else config.seed, name)
        self.cut: dict[str, int] = {}  # the datasets that the preset shortens or drops, with their lengths
        stated: dict[str, Any] = {}
        source = "ci" if preset == BASELINE else preset
        for own in [source] if source in ("ci", "quick", "paper") else ["quick", source]:
            stated |= config.presets.get(own, {}).get(self.entry.kind, {}) | self.entry.sizes.get(own, {})
        if preset == BASELINE and "replicates" in stated:
            stated["replicates"] *= _BASELINE_FACTOR
        self.own_sizes = self.entry.sizes.get(source, {})
        self.sizes: Any = validated(
            self.Sizes, self.stated_sizes(stated), f"presets.{source}.{self.entry.kind}"
        )

    def stated_sizes(self, of_presets: dict[str, Any]) -> dict[str, Any]:
        """Return its sizes, given those that the presets and its key `sizes` state."""
        return of_presets

    def check(self) -> None:
        """Read the series and resolve the methods now, so that errors come before any job."""
        _ = self.problems, self.methods, self.metrics, self.studies

    def is_at(self, presets: list[str] | None) -> bool:
        """Say whether something that the config limits to `presets` is part of this run."""
        return presets is None or ("ci" if self.preset == BASELINE else self.preset) in presets

    def path(self, pattern: str, **wildcards: Any) -> str:
        """Fill a rule's `pattern` with this experiment, its preset and the other `wildcards`."""
        return pattern.format(preset=self.preset, experiment=self.name, **wildcards)

    def load(self, source: Source, key: str, name: str | None = None, max_days: int | None = None) -> Series:
        """Read the problem `source`, which stands at the config's `key`, up to `max_days`.

        Its `name` in the results is by default that of its dataset.
        """
        dataset = look_up(self.config.datasets, "datasets", source.dataset, f"{key}.dataset")
        model = look_up(self.config.models, "models", source.model, f"{key}.model")
        if max_days and (days := days_of(dataset, source)) > max_days:
            self.cut[source.dataset or ""] = days
            dataset = dataset.model_copy(update={"days": max_days})
        series = Series.of(dataset, model, source, name or source.dataset or "")
        if self.binary_only and not is_binary(series.problem.model):
            raise InputError(
                f"config key {key}.dataset: an experiment of kind {self.entry.kind} takes only binary "
                "outcomes; the kinds filtering, smoothing and stress take any"
            )
        return series

    @cached_property
    def problems(self) -> dict[str, Series]:
        """By the wildcard {problem}. The experiment's own comes first."""
        if "dataset" not in self.keys:
            return {}
        return {slug(self.entry.dataset or ""): self.load(self.entry, self.key)}

    @cached_property
    def studies(self) -> dict[str, Study]:
        """Its other work, by the wildcard {study}."""
        return {}

    def study(self, name: str) -> Study:
        """Return the study of this `name`."""
        if name not in self.studies:
            raise InputError(f"the experiment {self.name} has no study {name}")
        return self.studies[name]

    @property
    def names(self) -> dict[str, list[str]]:
        """The names of the problems and of the studies that its tables need, in order."""
        problems = [own.name for own in self.problems.values() if self.views_problems]
        return {"problems": problems, "studies": list(self.studies)}

    @cached_property
    def design(self) -> list[dict[str, Any]]:
        """The factors and levels that its problems stand for, if it is a sweep."""
        return []

    @property
    def notice(self) -> str:
        """What to tell the user before its jobs start, if anything."""
        return ""

    @cached_property
    def metrics(self) -> list[OwnMetric]:
        """The user's own metrics, which take the laws of filters and smoothers."""
        own = [own_metric(name, declared) for name, declared in self.config.metrics.items()]
        return own if self.roles and self.has_truth else []

    @property
    def days(self) -> int:
        """The length of its own problem."""
        return next(iter(self.problems.values())).problem.model.n

    def batch_size(self) -> int:
        """Return the number of times up to the config's `split`."""
        with at_key(f"{self.key}.split"):
            return next(iter(self.problems.values())).problem.batch_size(self.entry.split)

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
            if listed or (
                self.is_at(declared.presets) and (declared.kinds is None or kind in declared.kinds)
            ):
                entries += own
        if self.roles and not entries:
            raise InputError(f"config key methods: none suits the experiment {self.name!r}")
        return entries

    @property
    def methods_run(self) -> list[Entry]:
        """Those that the engine runs on each problem."""
        return self.methods

    @property
    def draws(self) -> list[int]:
        """The numbers of draws at which each method runs."""
        return np.atleast_1d(getattr(self.sizes, "draws", 0)).tolist()

    def role_of(self, method: Entry) -> str:
        """Return the role in which `method` is scored."""
        return method.role

    def chunk_size(self, draws: int) -> int:
        """Return the replicates in one job of so many `draws`, unless the config says."""
        return self.replicates_per_job

    def replicates(self, method: Entry, draws: int) -> int:
        """Return the number of replicates of `method` with so many `draws`."""
        return self.sizes.replicates

    def chunks(self, method: Entry, draws: int) -> list[str]:
        """Return the {chunk} wildcards that cover the replicates of `method` with these `draws`."""
        size = self.sizes.chunk or affordable(method, self.chunk_size(draws))
        return spans(0, self.replicates(method, draws), size)

    def chunk(self, wildcards: Wildcards) -> Chunk:
        """Return the replicates that a job's `wildcards` name."""
        if wildcards.problem not in self.problems:
            raise InputError(f"the experiment {self.name} has no problem {wildcards.problem}")
        start, stop = map(int, wildcards.chunk.split("-"))
        for entry in self.methods:
            if (entry.slug, self.role_of(entry)) == (wildcards.method, wildcards.role):
                problem = self.problems[wildcards.problem].name
                return Chunk(self.seeding, entry, int(wildcards.draws), start, stop, problem, wildcards.role)
        raise InputError(f"the experiment {self.name} has no method {wildcards.method}")

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate what the job with these `wildcards` needs. A study is of the experiment's own problem."""
        if not self.problems:
            return Needs(0, 60)
        model = self.problems[wildcards.get("problem") or next(iter(self.problems))].problem.model
        chunk = self.study(wildcards.study).settings.get("chunk") if wildcards.get("study") else None
        chunk = self.chunk(wildcards) if wildcards.get("chunk") else chunk
        draws = chunk.draws if chunk else max(self.draws)
        held = draws * (model.n if "smoother" in self.roles else 20) + 50 * model.n
        numbers = min(held * (model.p + model.m), 5e8) + 2e4 * model.n * (self.has_truth and bool(self.roles))
        numbers += grid_numbers(model.p, chunk.method if chunk else None)
        if chunk is None:
            return Needs(numbers, 60 + _run_seconds(model, draws, "iid") + 0.05 * model.n)
        seconds = _run_seconds(model, draws, chunk.method.name)
        # One more for the warm-up. A slow method of a user's must fail by its own limit, not by the job's.
        return Needs(numbers, (chunk.stop - chunk.start + 1) * (chunk.method.time_limit or seconds))
