"""The sizes, results and jobs of a replication experiment."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dynprobit.bench.config.errors import look_up
from dynprobit.bench.config.fields import Count, Whole
from dynprobit.bench.config.sections import Source
from dynprobit.bench.experiments.experiment import affordable, spans
from dynprobit.bench.experiments.filtering.settings import Filtering, FilteringSizes
from dynprobit.bench.output.layouts import WASSERSTEIN, Compact
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.methods import Chunk, Entry, Study
from dynprobit.errors import InputError

_TABLES = {
    "accuracy": "Distances on a fine grid and on a coarse one that holds every law to four standard "
    "deviations, the floor that this grid sets, and the variance of the means. The counterpart of the "
    "replication's two tables, whose distances are in the column reported. variance_longer is over the "
    "days of the box plots.",
    "ends": "The same distances on coarse grids from −end to end in each state. The replication does not "
    "state its ends, so this is a sensitivity and no row is a match.",
    "floors": "The floor of each of those grids at each time.",
    "wins": "How often each method is closer than each other one on the coarse grid, as in Figure 4 of the "
    "replication.",
    "closer": "One method's distance over another's, and the share of times at which it is the closer, on "
    "each grid from −end to end. It uses every replicate at the fewest draws.",
    "by_time": "The mean distance over replicates at each time, on one coarse grid: the data of Figure 5 of "
    "the replication. Where end is empty, that grid holds every law.",
    "boxes": "Quantiles of one run's draws at the largest R: the data of the box plots.",
}
_FIGURES = {
    "boxes": "The quartiles and median of one run's draws at each time, at the largest R. Reproduces Figures "
    "3 and 6 of the replication.",
    "wins": "The share of times at which each of two filters is the closer, with one standard error, on the "
    "coarse grid that holds every law. Reproduces Figure 4 of the replication.",
    "distance_by_time": "The mean distance at each time. Reproduces Figure 5 of the replication, which does "
    "not state its grid's ends. On its series we show the grid whose floor is nearest to its table, so the "
    "likeness of the levels is no evidence.",
    "floor": "Distance against the draws on a coarse grid and a fine one. Draws the replication's first "
    "table, whose own figures are the crosses.",
    "ends": "How the floor depends on the coarse grid's ends. A narrow grid cuts the tails of the wide "
    "early laws, so its floor falls with time, as the distances do in Figure 5 of the replication. A wide "
    "grid's floor is a quarter of its spacing at all times.",
}
_MEANS_PER_JOB = 2500
_MOST_LONGER_RUNS = 500  # which measure a variance to about 5%


class ReplicationSizes(FilteringSizes):
    """The sizes that a preset gives a replication experiment."""

    coarse_points: Annotated[Whole, Field(ge=10, le=1000)]
    variance_replicates: Annotated[Count, Field(le=100_000)] | None = None


class Replication(Filtering):
    """A filtering experiment that also scores on the replication's coarse grids."""

    binary_only = True
    title, tables, figures, Sizes = "The replication", _TABLES, _FIGURES, ReplicationSizes
    compact: ClassVar = {
        "accuracy": Compact({"coarse": "Distance on the coarse grid"} | WASSERSTEIN, "draws", ("state",))
    }
    reproductions: ClassVar[tuple[str, ...]] = ("boxes", "wins", "distance_by_time", "floor")
    reproduced_tables: ClassVar[tuple[str, ...]] = ("accuracy",)
    keys = ("dataset", "model", "also", "methods")
    gated = False  # its filters are those of `filtering`
    further = ("grids",)

    @cached_property
    def longer(self) -> Series | None:
        """The first dataset of `also` that continues the experiment's own series, if any does."""
        own, key = next(iter(self.problems.values())).problem, f"{self.key}.also"
        for name in self.entry.also:
            look_up(self.config.datasets, "datasets", name, key)
            try:
                other = self.load(Source(dataset=name, model=self.entry.model), key)
            except InputError:  # a user may have redefined the series and its model under the default names
                continue
            if other.problem.model.n > self.days:
                head = other.problem.head(self.days)
                if np.array_equal(head.y, own.y, equal_nan=True) and np.array_equal(
                    head.model.F, own.model.F
                ):
                    return other
        return None

    def _chunks(self, method: Entry, draws: int, runs: range, problem: str) -> dict[str, Chunk]:
        """The jobs for these unscored `runs`, by their spans."""
        chunks = {}
        for span in spans(runs.start, runs.stop, affordable(method, _MEANS_PER_JOB)):
            start, stop = map(int, span.split("-"))
            chunks[span] = Chunk(self.seeding, method, draws, start, stop, problem, "filter")
        return chunks

    def _on_longer(self, method: Entry, series: Series) -> dict[str, Study]:
        """One run at the most draws for the boxes, and several at the fewest for the variance."""
        settings = {
            "dataset": series.dataset.given(),
            "model": series.model.given(),
            "content": series.content,
        }
        for_variance = min(self.sizes.variance_replicates or self.sizes.replicates, _MOST_LONGER_RUNS)
        return {
            f"longer/{method.slug}/{draws}/{span}": Study(
                "dynprobit.bench.experiments.replication.longer:run_longer", settings | {"chunk": chunk}
            )
            for draws, count in ({max(self.draws): 1} | {min(self.draws): for_variance}).items()
            for span, chunk in self._chunks(method, draws, range(count), series.name).items()
        }

    @cached_property
    def studies(self) -> dict[str, Study]:
        """The coarse grids, further replicates at the fewest draws, and the longer series."""
        needs, draws = ("problem", "reference"), min(self.sizes.draws)
        studies = {
            "grids": Study(
                "dynprobit.bench.experiments.replication.grids:coarse_grids",
                {"points": self.sizes.coarse_points},
                needs,
            )
        }
        for method in self.methods:
            runs = range(self.replicates(method, draws), self.sizes.variance_replicates or 0)
            for span, chunk in self._chunks(method, draws, runs, self.entry.dataset or "").items():
                function = "dynprobit.bench.experiments.replication.means:further_means"
                studies[f"means/{method.slug}/{span}"] = Study(function, {"chunk": chunk}, needs, ("grids",))
            if self.longer:
                studies |= self._on_longer(method, self.longer)
        return studies
