"""The sizes, results and jobs of a stress experiment."""

from functools import cached_property

from dynprobit.bench.config.fields import Count, Draws
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import RUNS, Experiment, slug
from dynprobit.bench.running.datasets import Series
from dynprobit.errors import InputError

_TABLES = {
    "accuracy": "Errors in units of the exact standard deviation, averaged over states, times and "
    "replicates. Calibrated methods are ranked apart. Not in the papers.",
    "scenarios": "Each scenario's series and reference.",
}
_FIGURES = {
    "filters": "The filters on harder series. Not in the papers.",
    "smoothers": "The smoothers on the same series. Not in the papers.",
}


class StressSizes(ScoredSizes):
    draws: Draws
    max_days: Count | None = None


class Stress(Experiment):
    title, tables, figures, Sizes = "Harder series", _TABLES, _FIGURES, StressSizes
    keys = ("scenarios", "methods")
    roles, laws, replicates_per_job = ("filter", "smoother"), ("filtering", "smoothing"), 10

    @cached_property
    def series(self) -> dict[str, Series]:
        if not self.entry.scenarios:
            raise InputError(f"config key {self.key}.scenarios: is missing")
        return {
            slug(name): self.load(source, f"{self.key}.scenarios.{name}", self.sizes.max_days)
            for name, source in self.entry.scenarios.items()
        }

    def runs(self) -> list[str]:
        return self.chunks(f"{{role}}/{RUNS}")
