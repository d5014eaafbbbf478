"""The sizes, results and jobs of a filtering experiment."""

from functools import cached_property
from typing import Annotated, ClassVar

from pydantic import Field

from dynprobit.bench.config.fields import Count, Draws, Settings, Some
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import LAWS_CAPTION, Experiment
from dynprobit.bench.output.layouts import LAW_ERROR, LAW_SECONDS, WASSERSTEIN, Compact
from dynprobit.bench.running.methods import Entry, Study

_TABLES = {
    "accuracy": "Wasserstein distance to the exact marginals (the mean over t of the median over "
    "replicates), and the median seconds for one run with their quartiles. Exact draws start afresh at each "
    "time. The counterpart of Table 1 of the filter paper, which we did not have.",
    "laws": LAWS_CAPTION,
    "equal_seconds": "The ranking within each budget of seconds, by the distance averaged over the states, "
    "with calibrated methods ranked apart. It is interpolated on log scales between a method's runs, and "
    "never beyond them: with time left over a method keeps its best run. Not in the papers.",
    "leads": "How many times closer each filter's draws are than exact draws. Uncalibrated sqmc owes most "
    "of its lead to Sobol noise. Exact draws start afresh at each time, which inflates the lead at equal "
    "seconds.",
    "quartiles": "The same for the quartiles of the distance over replicates, which the filter paper "
    "mentions in section 5.",
    "moments": "The same for the absolute errors in mean and standard deviation, the filter paper's "
    "functionals of interest.",
    "joint": "Sliced Wasserstein distance, which sees dependence between the states. Not in the papers.",
    "rates": "The fitted slope of log distance on log draws. Not in the papers.",
    "ranks": "The share of times at each rank among the paper's six: the data of Figure 4 of the filter "
    "paper.",
    "ranks_all": "The same among all methods, with the calibrated ones ranked apart.",
    "ranks_joint": "The same by the sliced distance.",
    "wins": "The share of times at which one method is closer than another, as in Figure 4 of the "
    "replication.",
    "variance": "The median over t of the variance of the estimated mean, as in the replication's second "
    "table.",
    "by_time": "The median distance at each time, like Figure 5 of the replication.",
    "states": "One run's means and standard deviations.",
    "certificate": "The grid's log density beside the SUN formula, equation (10) of the filter paper.",
    "density": "One run's histogram at the last time, beside the exact density.",
}
_FIGURES = {
    "ranks": "How often each of the paper's six filters takes each rank. Reproduces Figure 4 of the filter "
    "paper.",
    "law_error": "Each filter's own law against the truth, and the seconds to reach it, as the draws grow. "
    "Each algorithm appears once, in its variant with the least error for its time; the table laws has them "
    "all. Not in the papers.",
    "ranks_all": "The ranks of the main filters among all uncalibrated methods, jointly and for each state. "
    "Extends Figure 4 of the filter paper.",
    "distance_by_seconds": "Error against time as the draws R grow, by family. Calibrated draws compare only "
    "with each other. Exact draws start afresh at each time. Extends Table 1 of the filter paper.",
    "joint": "The same by the sliced distance. Not in the papers.",
    "equal_seconds": "The filters ranked at equal seconds. Not in the papers.",
    "distance_by_time": "Distance to the exact marginals at each time. Extends Figure 5 of the replication.",
    "states": "The main filters' means over time. Not in the papers.",
    "density": "The main filters' draws over the exact density. Not in the papers.",
    "wins": "How often each of the main filters beats each other one. Extends Figure 4 of the replication.",
    "variance": "Variance of the estimated means across replicates. Extends the replication's second table.",
}
PAPERS, OUTSIDE = "the paper's filters", "outside methods"  # two of the families in `accuracy`
_PARTICLE_STEPS_PER_JOB = 100_000_000


class FilteringSizes(ScoredSizes):
    """The sizes that a preset gives a filtering experiment."""

    draws: Some[Draws]
    calibrated_replicates: Count | None = None
    other_replicates: Count | None = None
    ranking_replicates: Annotated[Count, Field(le=10_000)] | None = None


class Filtering(Experiment):
    """The comparison of filters with the exact filter, at several numbers of draws."""

    title, tables, figures = "Filters", _TABLES, _FIGURES
    compact: ClassVar = {
        "accuracy": Compact(WASSERSTEIN, "draws", ("calibrated", "state")),
        "laws": Compact(LAW_ERROR | LAW_SECONDS, "draws"),
    }
    Sizes: ClassVar[type[Settings]] = FilteringSizes
    roles = ("filter",)
    reproductions: ClassVar[tuple[str, ...]] = ("ranks",)
    reproduced_tables: ClassVar[tuple[str, ...]] = ("accuracy", "ranks")

    @cached_property
    def studies(self) -> dict[str, Study]:
        """The check of the grid against the SUN formula."""
        function = "dynprobit.bench.experiments.filtering.certify:certify"
        return {"certificate": Study(function, {"seeding": self.seeding}, ("problem", "reference"))}

    def chunk_size(self, draws: int) -> int:
        """Return how many replicates with this many `draws` make one job."""
        return min(max(_PARTICLE_STEPS_PER_JOB // (draws * self.days), 1), 100)

    def _heeds(self, size: str) -> bool:
        """A preset's exception does not overrule the `replicates` that an experiment states for itself."""
        return size in self.own_sizes or "replicates" not in self.own_sizes

    def replicates(self, method: Entry, draws: int) -> int:
        """Return the number of replicates of `method` with these `draws`.

        Calibrated methods may have fewer, and so may the library's others that the papers do not rank. The
        papers' approximate filters may have more at the fewest draws, where runs are cheap, to decide their
        order.
        """
        sizes, counts = self.sizes, [self.sizes.replicates]
        is_ranked = (
            method.paper and not (method.exact_draws or method.time_limit) and draws == min(sizes.draws)
        )
        if is_ranked and self._heeds("ranking_replicates"):
            counts = [max(sizes.replicates, sizes.ranking_replicates or 0)]
        if method.calibrated:
            counts.append(sizes.calibrated_replicates)
        is_asked_for = method.paper or method.time_limit or self.entry.methods
        if not is_asked_for and self._heeds("other_replicates"):
            counts.append(sizes.other_replicates)
        return min(filter(None, counts))
