"""The sizes, results and jobs of a replication experiment."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from dynprobit.bench.config.fields import Count, Whole
from dynprobit.bench.experiments.experiment import affordable, spans
from dynprobit.bench.experiments.filtering.settings import Filtering, FilteringSizes
from dynprobit.bench.running.methods import Chunk, Study

_TABLES = {
    "accuracy": "Distances on a fine grid and on a coarse one that holds every law to four standard "
    "deviations, the floor that this grid sets, and the variance of the means. The counterpart of the "
    "replication's two tables.",
    "ends": "The same distances on coarse grids from −end to end in each state. The replication does not "
    "state its ends, so this is a sensitivity and no row is a match.",
    "floors": "The floor of each of those grids at each time.",
    "wins": "How often each method is closer than each other one on the coarse grid, as in Figure 4 of the "
    "replication.",
    "boxes": "Quantiles of one run's draws at the largest R: the data of the box plots.",
}
_FIGURES = {
    "floor": "Distance against the draws on a coarse grid and a fine one. Draws the replication's first "
    "table.",
    "ends": "How the floor depends on the coarse grid's ends. A narrow grid cuts the tails of the wide "
    "early laws, so its floor falls with time, as the distances do in Figure 5 of the replication. A wide "
    "grid's floor is a quarter of its spacing at all times.",
    "boxes": "One run's draws at each time, at the largest R, with whiskers at 2.5% and 97.5%. The "
    "counterpart of Figures 3 and 6 of the replication.",
}
_MEANS_PER_JOB = 2500


class ReplicationSizes(FilteringSizes):
    """The sizes that a preset gives a replication experiment."""

    coarse_points: Annotated[Whole, Field(ge=10, le=1000)]
    variance_replicates: Annotated[Count, Field(le=100_000)] | None = None


class Replication(Filtering):
    """A filtering experiment that also scores on the replication's coarse grids."""

    title, tables, figures, Sizes = "The replication", _TABLES, _FIGURES, ReplicationSizes
    gated = False  # its filters are those of `filtering`
    further = ("grids",)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """The coarse grids, and unscored replicates at the fewest draws, for the variance of the means."""
        needs, draws = ("problem", "reference"), min(self.sizes.draws)
        studies = {
            "grids": Study(
                "dynprobit.bench.experiments.replication.grids:coarse_grids",
                {"points": self.sizes.coarse_points},
                needs,
            )
        }
        for method in self.methods:
            first, size = self.replicates(method, draws), affordable(method, _MEANS_PER_JOB)
            for span in spans(first, self.sizes.variance_replicates or 0, size):
                start, stop = map(int, span.split("-"))
                chunk = Chunk(self.seeding, method, draws, start, stop, self.entry.dataset or "", "filter")
                function = "dynprobit.bench.experiments.replication.means:further_means"
                studies[f"means/{method.slug}/{span}"] = Study(function, {"chunk": chunk}, needs)
        return studies
