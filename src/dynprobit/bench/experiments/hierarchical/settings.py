"""The sizes, results and jobs of a hierarchical experiment."""

from functools import cached_property
from typing import Annotated, ClassVar

from pydantic import Field

from dynprobit.bench.config.fields import Count, Settings, Some, Whole
from dynprobit.bench.experiments.experiment import Experiment, Needs, Wildcards
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.methods import Study

_TABLES = {
    "accuracy": "EP's errors against the Kalman smoother, and seconds: medians over random models. The "
    "model is that of section 3.3.2 of the chain paper.",
}
_FIGURES = {
    "nodes": "Error and time against the number of nodes. The chain paper states the costs, and has no such "
    "figure.",
}


class HierarchicalSizes(Settings):
    """The sizes that a preset gives a hierarchical experiment."""

    nodes: Some[Annotated[Whole, Field(ge=2, le=100_000)]]
    max_exact_nodes: Annotated[Whole, Field(ge=2, le=2000)]
    times: Annotated[Count, Field(le=200)]
    replicates: Annotated[Count, Field(le=10_000)]


class Hierarchical(Experiment):
    """The comparison of EP with the exact smoother on hierarchies of growing size."""

    title, tables, figures, Sizes = "The hierarchical model", _TABLES, _FIGURES, HierarchicalSizes
    compact: ClassVar = {
        "accuracy": Compact({"log_sd_error": "Error of the log sd", "seconds": "Seconds"}, "nodes")
    }
    keys = ()

    @cached_property
    def studies(self) -> dict[str, Study]:
        """EP and the exact smoother on random hierarchies of each size."""
        settings = {"seeding": self.seeding, **self.sizes.model_dump()}
        return {"sizes": Study("dynprobit.bench.experiments.hierarchical.run:compare_sizes", settings)}

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate the memory and the time of the job that `wildcards` names."""
        nodes, times = self.sizes.max_exact_nodes, self.sizes.times
        return Needs(3 * times * nodes**2, 1e-8 * nodes**3 * times * self.sizes.replicates)
