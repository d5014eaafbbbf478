"""The sizes, results and jobs of a scaling experiment."""

from functools import cached_property
from typing import ClassVar

from dynprobit import registry
from dynprobit.bench.config.fields import Draws, Seconds, Settings, Some
from dynprobit.bench.experiments.experiment import Experiment, Needs, Wildcards
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.methods import Entry, Study

_TABLES = {
    "scaling": "Seconds from the model to every time's mean and sd, and peak allocated memory, for each "
    "length, or the reason for skipping it. Not in the papers.",
}
_FIGURES = {
    "scaling": "Time and memory as the series grows. Not in the papers, whose smoothers are cubic in n.",
}


class ScalingSizes(Settings):
    """The sizes that a preset gives a scaling experiment."""

    draws: Draws
    days: Some[Draws]
    max_seconds: Seconds


class Scaling(Experiment):
    """The measurement of the smoothers' time and memory as the series grows."""

    title, tables, figures, Sizes = "Long series", _TABLES, _FIGURES, ScalingSizes
    compact: ClassVar = {"scaling": Compact({"seconds": "Seconds", "peak_mb": "Megabytes"}, "days")}
    gated = has_truth = False
    roles = ("smoother",)

    @cached_property
    def methods(self) -> list[Entry]:
        """The chosen smoothers, and the exact grid if it is not among them."""
        chosen, grid = super().methods, registry.SMOOTHERS["grid"]
        return chosen + [Entry("exact grid", grid.module, grid.function)] * all(
            own.name != "grid" for own in chosen
        )

    @property
    def methods_run(self) -> list[Entry]:
        """None is scored."""
        return []

    @cached_property
    def studies(self) -> dict[str, Study]:
        """Each method on ever longer series."""
        settings = {"seeding": self.seeding, **self.sizes.model_dump()}
        function = "dynprobit.bench.experiments.scaling.run:measure_lengths"
        return {own.slug: Study(function, settings | {"method": own}, ("problem",)) for own in self.methods}

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate the memory and the time of the job that `wildcards` names."""
        sizes = self.sizes
        return Needs(min(3 * sizes.draws * max(sizes.days), 6e8), 3 * sizes.max_seconds * len(sizes.days))
