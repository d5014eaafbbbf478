"""The sizes, results and jobs of a likelihood experiment."""

from functools import cached_property
from typing import Annotated, ClassVar

from pydantic import Field

from dynprobit import registry
from dynprobit.bench.config.errors import look_up
from dynprobit.bench.config.fields import Count, Draws, Whole
from dynprobit.bench.config.sections import ChunkedSizes, Source
from dynprobit.bench.experiments.experiment import Experiment
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.declared import entries_of
from dynprobit.bench.running.methods import Entry, Study, slug
from dynprobit.errors import InputError

_TABLES = {
    "points": "The log-likelihood at the model's W, at the maximum and at W = 0. Section 5 of the filter "
    "paper makes this search.",
    "estimators": "Each estimator's error against the grid, and its time. Tilting is Corollary 3 of the "
    "filter paper.",
    "surface": "The log-likelihood over the diagonal of W, by the twisted filter.",
}
_FIGURES = {
    "surface": "The log-likelihood over W: the graphical search that section 5 of the filter paper "
    "describes.",
    "estimators": "Each estimator's error against its time. Not in the papers.",
}
_DETERMINISTIC = {"grid", "ep"}


class LikelihoodSizes(ChunkedSizes):
    """The sizes that a preset gives a likelihood experiment."""

    draws: Draws
    surface_points: Annotated[Whole, Field(ge=3, le=101)]
    max_days: Count


class Likelihood(Experiment):
    """The log-likelihood's surface over W, and the comparison of its estimators."""

    title, tables, figures, Sizes = "The likelihood", _TABLES, _FIGURES, LikelihoodSizes
    compact: ClassVar = {
        "points": Compact(
            {"log_likelihood": "Log-likelihood"}, rows=("point",), highest=("log_likelihood",), digits=5
        ),
        "estimators": Compact({"rmse": "Root mean squared error", "seconds": "Seconds"}, "days"),
    }
    keys, player = ("dataset", "model", "also", "methods"), "dynprobit.bench.engine.play:estimate"
    reproductions: ClassVar[tuple[str, ...]] = ("surface",)
    reproduced_tables: ClassVar[tuple[str, ...]] = ("points",)

    @cached_property
    def problems(self) -> dict[str, Series]:
        """Its own, and those of `also` that are not too long for the preset."""
        own = dict(super().problems)
        for name in self.entry.also:
            other = self.load(Source(dataset=name, model=self.entry.model), f"{self.key}.also")
            if other.problem.model.n <= self.sizes.max_days:
                own[slug(name)] = other
            elif slug(name) not in own:
                self.cut[name] = other.problem.model.n
        return own

    @cached_property
    def methods(self) -> list[Entry]:
        """The library's estimators, and the methods that are listed or that ask for this kind."""
        chosen = {
            name: Entry(name, own.module, own.function, name=name)
            for name, own in registry.ESTIMATORS.items()
        }
        asking = [
            label
            for label, own in self.config.methods.items()
            if self.is_at(own.presets)
            and (own.role == "likelihood" if own.kinds is None else self.entry.kind in own.kinds)
        ]
        for label in self.entry.methods or asking:
            if label in chosen and label not in self.config.methods:
                continue
            declared = look_up(self.config.methods, "methods", label, f"{self.key}.methods")
            entry = entries_of(label, declared)[-1]
            if chosen.setdefault(label, entry).name != entry.name:
                raise InputError(f"config key methods.{label}: an estimator has this name; choose another")
        return list(chosen.values())

    @cached_property
    def studies(self) -> dict[str, Study]:
        """The likelihood over W."""
        settings = {
            "seeding": self.seeding,
            "surface_points": self.sizes.surface_points,
            "draws": self.sizes.draws,
        }
        return {
            "surface": Study("dynprobit.bench.experiments.likelihood.surface:survey", settings, ("problem",))
        }

    def role_of(self, method: Entry) -> str:
        """Return the role in which `method` is scored, which is by its log-likelihood alone."""
        return "likelihood"

    def replicates(self, method: Entry, draws: int) -> int:
        """Return how often `method` runs with these `draws`. A deterministic one runs once."""
        return 1 if method.label in _DETERMINISTIC else self.sizes.replicates
