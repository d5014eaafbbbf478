"""The sizes, results and jobs of a likelihood experiment."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from dynprobit import registry
from dynprobit.bench.config.fields import Count, Draws, Whole
from dynprobit.bench.config.sections import ChunkedSizes, Source
from dynprobit.bench.experiments.experiment import RUNS, Experiment, slug
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.methods import Entry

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
    draws: Draws
    surface_points: Annotated[Whole, Field(ge=3, le=101)]
    max_days: Count


class Likelihood(Experiment):
    title, tables, figures, Sizes = "The likelihood", _TABLES, _FIGURES, LikelihoodSizes
    keys = ("dataset", "model", "also")

    @cached_property
    def series(self) -> dict[str, Series]:
        sources = {slug(name): Source(dataset=name, model=self.entry.model) for name in self.entry.also}
        own, others = (
            super().series,
            {name: self.load(source, f"{self.key}.also") for name, source in sources.items()},
        )
        for name in self.entry.also:
            if slug(name) not in own and (days := others[slug(name)].problem.model.n) > self.sizes.max_days:
                self.cut[name] = days
                del others[slug(name)]
        return own | others

    @cached_property
    def methods(self) -> list[Entry]:
        return [Entry(name, method.module, method.function) for name, method in registry.ESTIMATORS.items()]

    def replicates(self, method: Entry) -> int:
        return 1 if method.label in _DETERMINISTIC else self.sizes.replicates

    def runs(self) -> list[str]:
        return [path for series in self.series for path in self.chunks(f"{series}/{RUNS}")]
