"""The sizes, results and jobs of an online experiment."""

from functools import cached_property
from typing import ClassVar

from dynprobit.bench.config.fields import Draws
from dynprobit.bench.config.sections import ChunkedSizes
from dynprobit.bench.experiments.experiment import Experiment
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.methods import Study

_TABLES = {
    "scores": "Scores of one-step forecasts. Section 5 of the filter paper gives the classification rate. "
    "correct_over_exact is how many more are right than by the exact filter. Its standard error pairs the "
    "two by day, and takes the days as independent.",
    "forecasts": "Each day's forecast and quartiles: the data of Figure 5 of the filter paper.",
}
_FIGURES = {
    "probabilities": "Filtering and predictive laws of the probability of a one, marked by the covariate "
    "if it is binary. Reproduces Figure 5 of the filter paper.",
    "scores": "The forecasts' scores beside three baselines. Not in the papers.",
}


class OnlineSizes(ChunkedSizes):
    """The sizes that a preset gives an online experiment."""

    draws: Draws


class Online(Experiment):
    """The comparison of one-step forecasts on the days after a split."""

    title, tables, figures, Sizes = "Online prediction", _TABLES, _FIGURES, OnlineSizes
    compact: ClassVar = {
        "scores": Compact(
            {"classification_rate": "Share right", "brier_score": "Brier score", "log_score": "Log score"},
            highest=("classification_rate",),
            digits=4,
        )
    }
    keys = (*Experiment.keys, "split")
    roles, replicates_per_job, binary_only = ("filter",), 50, True
    has_truth, further, player = False, ("baselines",), "dynprobit.bench.experiments.online.run:forecast_days"
    reproductions: ClassVar[tuple[str, ...]] = ("probabilities",)
    reproduced_tables: ClassVar[tuple[str, ...]] = ("scores",)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """The exact filter's forecasts, and those of two simpler rules."""
        function = "dynprobit.bench.experiments.online.baselines:baselines"
        return {"baselines": Study(function, {"batch": self.batch_size()}, ("problem",))}
