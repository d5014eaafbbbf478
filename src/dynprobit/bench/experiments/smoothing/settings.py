"""The sizes, results and jobs of a smoothing experiment."""

from functools import cached_property

from dynprobit.bench.config.fields import Draws
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import LAWS_CAPTION, Experiment
from dynprobit.bench.running.methods import Study

_TABLES = {
    "accuracy": "Mean absolute errors over t against the exact law, and seconds. The papers have no exact "
    "counterpart.",
    "laws": LAWS_CAPTION,
    "accuracy_vs_draws": "The same against 10,000 exact draws, as in section 4 of the variational paper.",
    "paths": "One run's means and standard deviations: the data of Figure 1 of the EP and variational "
    "papers.",
    "bands": "Quartiles of the smoothing law: the data of Figure 3 of the filter paper.",
    "certificate": "The largest gap over t between hmc and the grid, in standard errors.",
}
_FIGURES = {
    "paths": "Smoothed means ± one standard deviation. Reproduces Figure 1 of the EP paper and of the "
    "variational paper.",
    "errors": "Errors in mean and log standard deviation over t. Figure 2 of the EP paper, but against the "
    "exact law.",
    "errors_vs_draws": "The same against 10,000 exact draws. Reproduces Figure 2 of the EP paper.",
    "bands": "Median and quartiles of the smoothing law. Reproduces Figure 3 of the filter paper.",
}


class SmoothingSizes(ScoredSizes):
    """The sizes that a preset gives a smoothing experiment."""

    draws: Draws
    band_draws: Draws | None = None


class Smoothing(Experiment):
    """The comparison of smoothers with the exact law and with exact draws."""

    title, tables, figures, Sizes = "Smoothers", _TABLES, _FIGURES, SmoothingSizes
    keys = (*Experiment.keys, "split")
    roles, further = ("smoother",), ("sampled",)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """What the papers take from exact draws, and the check of `hmc` against the grid."""
        seeding, needs = {"seeding": self.seeding}, ("problem", "reference")
        bands = {
            "band_days": self.batch_size() if self.entry.split else self.days,
            "band_draws": self.sizes.band_draws or self.sizes.draws,
        }
        return {
            "sampled": Study("dynprobit.bench.experiments.smoothing.sampled:sample", seeding | bands, needs),
            "certificate": Study("dynprobit.bench.experiments.smoothing.certify:certify", seeding, needs),
        }
