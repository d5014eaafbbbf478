"""The sizes, results and jobs of a stress experiment."""

from functools import cached_property
from typing import ClassVar

from dynprobit.bench.config.fields import Count, Draws
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import LAWS_CAPTION, Experiment
from dynprobit.bench.output.layouts import LAW_ERROR, LAW_SECONDS, WASSERSTEIN, Compact
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.methods import slug
from dynprobit.errors import InputError

_TABLES = {
    "accuracy": "Errors in units of the exact standard deviation, averaged over states, times and "
    "replicates. Calibrated methods are ranked apart. Not in the papers.",
    "laws": LAWS_CAPTION,
    "scenarios": "Each scenario's series and reference.",
}
_FIGURES = {
    "filters": "The filters' own laws against the truth, on harder series. Not in the papers.",
    "smoothers": "The smoothers on the same series. Not in the papers.",
}


class StressSizes(ScoredSizes):
    """The sizes that a preset gives a stress experiment."""

    draws: Draws
    max_days: Count | None = None


class Stress(Experiment):
    """The comparison of filters and smoothers on several harder problems."""

    title, tables, figures, Sizes = "Harder series", _TABLES, _FIGURES, StressSizes
    compact: ClassVar = {
        "accuracy": Compact(WASSERSTEIN, "scenario", ("role", "calibrated")),
        "laws": Compact(LAW_ERROR | LAW_SECONDS, "problem", ("role",)),
    }
    keys = ("scenarios", "methods")
    roles, replicates_per_job = ("filter", "smoother"), 50

    @cached_property
    def problems(self) -> dict[str, Series]:
        """The scenarios."""
        chosen = {name: own for name, own in self.entry.scenarios.items() if self.is_at(own.presets)}
        if not chosen:
            raise InputError(f"config key {self.key}.scenarios: is missing, or none is run at this preset")
        return {
            slug(name): self.load(source, f"{self.key}.scenarios.{name}", name, self.sizes.max_days)
            for name, source in chosen.items()
        }
