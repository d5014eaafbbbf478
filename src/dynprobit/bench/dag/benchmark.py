"""The config as the rules ask about it: by wildcards."""

import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from dynprobit.bench.config.errors import look_up
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.config.sections import Config
from dynprobit.bench.config.unheeded import unheeded
from dynprobit.bench.experiments.experiment import BASELINE, Experiment, Wildcards
from dynprobit.bench.experiments.kinds import kinds
from dynprobit.bench.output.layouts import COMPACT_END
from dynprobit.bench.running.declared import entries_of
from dynprobit.errors import InputError

TABLE_FORMATS, FIGURE_FORMATS = ("csv", "md", "tex"), ("png", "pdf")
# Paul Tol's colour-blind safe hues, for methods whose entry names no colour.
_SPARE_COLOURS = ["#882255", "#117733", "#999933", "#AA4499", "#6699CC", "#661100", "#888888"]


def refuse(message: object) -> None:
    """Stop with `message` on one line, which Snakemake would otherwise bury in a traceback."""
    print(f"dynprobit: {message}", file=sys.stderr)
    sys.exit(2)


def table_files(kind: str) -> list[str]:
    """Return the file names of the tables of a `kind` of experiment, in every format."""
    plain = [f"{name}.{suffix}" for name in kinds()[kind].tables for suffix in TABLE_FORMATS]
    return plain + [name + COMPACT_END for name in kinds()[kind].compact]


class Benchmark:
    """The experiments of a `config`, and the files that the rules must make for them."""

    def __init__(self, config: Config) -> None:
        self.config, self._defaults = config, resolve_config({})
        self._told: set[str] = set()
        self._experiments: dict[tuple[str, str], Experiment] = {}
        for label, entry in config.methods.items():
            entries_of(label, entry)
        self.experiments(config.preset)

    @classmethod
    def or_exit(cls, user: Mapping[str, Any], files: Iterable[Path]) -> "Benchmark":
        """Return the benchmark of the `user` config, read from `files`, or say what is wrong and exit."""
        with warnings.catch_warnings(record=True) as caught:
            try:
                benchmark = cls(resolve_config(user, files))
            except InputError as error:
                refuse(error)
        for warning in caught:
            benchmark.tell(f"warning: {warning.message}")
        return benchmark

    def tell(self, message: str) -> None:
        """Print `message` unless it is empty, or has been printed before."""
        if message and message not in self._told:
            self._told.add(message)
            print(f"dynprobit: {message}", file=sys.stderr)

    def experiment(self, preset: str, name: str) -> Experiment:
        """Return the experiment `name` at `preset`, checking it on first use."""
        if (preset, name) not in self._experiments:
            look_up(self.config.presets, "presets", "ci" if preset == BASELINE else preset, "presets")
            own = kinds()[self.config.experiments[name].kind](self.config, name, preset)
            own.check()
            for message in unheeded(own, self._defaults):
                self.tell(f"warning: {message}")
            self._experiments[preset, name] = own
        return self._experiments[preset, name]

    def included(self, preset: str) -> list[str]:
        """Name the experiments of a whole run of `preset`. The others run only as targets."""
        own, entries = "ci" if preset == BASELINE else preset, self.config.experiments
        return [name for name, entry in entries.items() if entry.presets is None or own in entry.presets]

    def experiments(self, preset: str) -> list[Experiment]:
        """Return the experiments that `preset` includes."""
        return [self.experiment(preset, name) for name in self.included(preset)]

    def asked_for(self, preset: str) -> list[Experiment]:
        """Return the experiments of a whole run of `preset`, and any other that a target has named."""
        return [own for (at, _), own in self._experiments.items() if at == preset]

    def of(self, wildcards: Wildcards) -> Any:
        """Return the experiment that a job's `wildcards` name."""
        return self.experiment(wildcards.preset, wildcards.experiment)

    def named(self, *own_kinds: str) -> str:
        """A wildcard constraint: the experiments of these kinds, or all."""
        entries = self.config.experiments
        names = [re.escape(name) for name in entries if not own_kinds or entries[name].kind in own_kinds]
        return "|".join(names) or "(?!)"

    def tables(self, preset: str, *names: str) -> list[str]:
        """Return the paths of the tables of the experiments `names` at `preset`, by default of all."""
        chosen = [self.experiment(preset, name) for name in names or self.included(preset)]
        return [f"{own.folder}/{file}" for own in chosen for file in table_files(own.entry.kind)]

    def results(self, preset: str, *names: str) -> list[str]:
        """Return the paths of the tables, figures and provenance at `preset`.

        They are those of the named experiments, or of all if none is named.
        """
        chosen = [self.experiment(preset, name) for name in names or self.included(preset)]
        figures = [
            f"{own.folder}/{name}.{end}" for own in chosen for name in own.figures for end in FIGURE_FORMATS
        ]
        return [*self.tables(preset, *names), *figures, f"results/{preset}/provenance.json"]

    def own_methods(self, preset: str) -> list[str]:
        """Return the labels of the user's own filters and smoothers that a whole run of `preset` scores."""
        scored = [own for own in self.experiments(preset) if own.has_truth and own.roles]
        outside = (entry.label for own in scored for entry in own.methods_run if entry.time_limit)
        peers = self._defaults.methods
        return [label for label in dict.fromkeys(outside) if self.config.methods[label] != peers.get(label)]

    def yours(self, preset: str) -> list[str]:
        """Return the paths of the table and the figure about those methods, if there are any."""
        ends = (*TABLE_FORMATS, *FIGURE_FORMATS) if self.own_methods(preset) else ()
        return [f"results/{preset}/yours.{end}" for end in ends]

    def everything(self, preset: str) -> list[str]:
        """Return the paths of all that a run of `preset` gives its user."""
        others = ["report.html", "scores.csv", *(f"claims.{suffix}" for suffix in TABLE_FORMATS)]
        return self.results(preset) + self.yours(preset) + [f"results/{preset}/{name}" for name in others]

    def colours(self, wildcards: Wildcards) -> dict[str, str]:
        """Return each method's colour by its label. One that states none gets a spare colour.

        The methods of the experiment that the `wildcards` name come first, and so get different markers.
        """
        methods = self.config.methods
        plain = [label for label, entry in methods.items() if not entry.colour]
        spare = {label: _SPARE_COLOURS[i % len(_SPARE_COLOURS)] for i, label in enumerate(plain)}
        first = [entry.label for entry in self.of(wildcards).methods] if wildcards.get("experiment") else []
        return {
            label: methods[label].colour or spare[label] for label in [*first, *methods] if label in methods
        }

    @property
    def resources(self) -> dict[str, Callable[[Wildcards, int], int]]:
        """For a cluster's scheduler. Each retry doubles both."""

        def mem_mb(wildcards: Wildcards, attempt: int) -> int:
            return 2 ** (attempt - 1) * math.ceil(700 + 8e-6 * self.of(wildcards).needs(wildcards).numbers)

        def runtime(wildcards: Wildcards, attempt: int) -> int:
            return 2 ** (attempt - 1) * math.ceil(5 + self.of(wildcards).needs(wildcards).seconds / 60)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def as_run(self, preset: str) -> dict[str, Any]:
        """Return the config of a run of `preset` as plain values, for its provenance."""
        config: dict[str, Any] = self.config.given() | {"preset": preset}
        return config | {
            "experiments": {
                name: own | {"sizes": own.get("sizes", {})} for name, own in config["experiments"].items()
            }
        }

    def standard_sizes(self, preset: str) -> dict[str, dict[str, Any]]:
        """Return the sizes at `preset` of the experiments with the papers' series, model and methods."""
        defaults = self._defaults

        def definition(config: Config, name: str) -> Any:
            entry, methods = config.experiments[name], defaults.methods | config.methods
            sources = config.datasets.get(entry.dataset or ""), config.models.get(entry.model or "")
            return (
                entry.kind,
                entry.split,
                sources,
                [(methods[label].method, methods[label].options) for label in defaults.methods],
            )

        return {
            own.name: own.sizes.model_dump(exclude_none=True)
            for own in self.experiments(preset)
            if own.name in defaults.experiments
            and definition(self.config, own.name) == definition(defaults, own.name)
        }

    def measures(self, preset: str) -> list[str]:
        """Return the paths of the measures that the gate watches at `preset`."""
        return [f"{own.folder}/work/measures.json" for own in self.experiments(preset) if own.gated]
