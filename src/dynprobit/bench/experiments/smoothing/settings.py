"""The sizes, results and jobs of a smoothing experiment."""

from functools import cached_property
from typing import ClassVar

from dynprobit.bench.config.fields import Draws
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import LAWS_CAPTION, Experiment
from dynprobit.bench.output.layouts import LAW_ERROR, LAW_SECONDS, Compact
from dynprobit.bench.running.methods import Study

_TABLES = {
    "accuracy": "Mean absolute errors over t against the exact law, and seconds. The papers have no exact "
    "counterpart.",
    "laws": LAWS_CAPTION,
    "accuracy_vs_draws": "The same against 10,000 exact draws, as in section 4 of the variational paper.",
    "timing": "CPU seconds for the means and standard deviations alone, at a tolerance of 0.001, as the EP "
    "and variational papers time them: the geometric mean over rounds that run every method in turn. Our ep, "
    "pfm-vb and mf-vb take linear time, and the authors' algorithms do not. The exact sampler's time "
    "includes its estimate of the likelihood.",
    "timing_ratios": "How many times as long each method takes as each quicker one, paired by round.",
    "paths": "One run's means and standard deviations: the data of Figure 1 of the EP and variational "
    "papers. The figure draws the featured methods, which are the papers' and any outside ones.",
    "bands": "Quartiles of the smoothing law: the data of Figure 3 of the filter paper.",
    "certificate": "The largest gap over t between hmc and the grid, in standard errors.",
}
_FIGURES = {
    "paths": "Smoothed means ± one standard deviation. Reproduces Figure 1 of the EP paper and of the "
    "variational paper.",
    "errors": "The exact mean and log standard deviation minus each method's, over t. Extends Figure 2 of "
    "the EP paper.",
    "errors_vs_draws": "The mean and log standard deviation of 10,000 exact draws minus each "
    "approximation's, over t. Reproduces Figure 2 of the EP paper.",
    "bands": "Median and quartiles of the smoothing law. Reproduces Figure 3 of the filter paper.",
}
_TIMED = ("iid", "ep", "ep-dense-1", "ep-dense-2", "pfm-vb", "mf-vb")
_MOST_ROUNDS = 20


class SmoothingSizes(ScoredSizes):
    """The sizes that a preset gives a smoothing experiment."""

    draws: Draws
    band_draws: Draws | None = None


class Smoothing(Experiment):
    """The comparison of smoothers with the exact law and with exact draws."""

    title, tables, figures, Sizes = "Smoothers", _TABLES, _FIGURES, SmoothingSizes
    compact: ClassVar = {
        "accuracy": Compact(
            {"mean_error": "Error of the mean", "log_sd_error": "Error of the log sd"}, blocks=("state",)
        ),
        "laws": Compact(LAW_ERROR | {"tail_error": "Tail error", "path_error": "Path error"} | LAW_SECONDS),
    }
    keys = (*Experiment.keys, "split")
    roles, further = ("smoother",), ("sampled",)
    reproductions: ClassVar[tuple[str, ...]] = ("bands", "paths", "errors_vs_draws")
    reproduced_tables: ClassVar[tuple[str, ...]] = ("accuracy_vs_draws", "timing")

    @cached_property
    def studies(self) -> dict[str, Study]:
        """What the papers take from exact draws, their timings, and the check of `hmc` against the grid."""
        seeding, needs = {"seeding": self.seeding}, ("problem", "reference")
        bands = {
            "band_days": self.batch_size() if self.entry.split else self.days,
            "band_draws": self.sizes.band_draws or self.sizes.draws,
        }
        timed = {
            "names": [name for name in _TIMED if any(own.name == name for own in self.methods)],
            "draws": self.sizes.draws,
            "rounds": min(self.sizes.replicates, _MOST_ROUNDS),
        }
        return {
            "timing": Study(
                "dynprobit.bench.experiments.smoothing.timing:time_moments", seeding | timed, ("problem",)
            ),
            "sampled": Study("dynprobit.bench.experiments.smoothing.sampled:sample", seeding | bands, needs),
            "certificate": Study("dynprobit.bench.experiments.smoothing.certify:certify", seeding, needs),
        }
