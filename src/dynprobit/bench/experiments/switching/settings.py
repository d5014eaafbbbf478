"""The sizes, results and jobs of a switching experiment."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from dynprobit.bench.config.fields import Count
from dynprobit.bench.config.sections import ChunkedSizes
from dynprobit.bench.experiments.experiment import Experiment, Needs, Wildcards
from dynprobit.bench.running.datasets import Series
from dynprobit.bench.running.methods import Entry

_TABLES = {
    "endings": "How each scheme of the chain paper, and our default (guarded), ends on random instances, "
    "and how far from the exact beliefs.",
    "kappa": "Outer iterations of the double loop with κ = 0 and with Yuille's κ = 1, where both converge: "
    "section 5.3 of the chain paper.",
    "pairs": "Cycling instances and easy ones of the same structure: the data of Figure 9 of the chain "
    "paper.",
    "traces": "Divergence at each iteration: the data of Figures 7 and 8 of the chain paper.",
}
_FIGURES = {
    "endings": "How each scheme ends. Draws the shares of section 7 of the chain paper.",
    "easy_and_difficult": "Undamped and damped EP on an easy and a difficult instance. Reproduces Figure 7 "
    "of the chain paper.",
    "resistant": "The cycling instance that resists damping most. Reproduces Figure 8 of the chain paper.",
    "forward_and_converged": "One forward pass against convergence. Reproduces Figure 9 of the chain paper.",
}


class SwitchingSizes(ChunkedSizes):
    replicates: Annotated[Count, Field(le=100_000)]
    max_iter: Annotated[Count, Field(le=10_000)]


class Switching(Experiment):
    title, tables, figures, Sizes = "Switching models", _TABLES, _FIGURES, SwitchingSizes
    keys, replicates_per_job = (), 250

    @cached_property
    def series(self) -> dict[str, Series]:
        return {}

    @cached_property
    def methods(self) -> list[Entry]:
        return [Entry("instances", "", "")]

    def method(self, wildcards: Wildcards) -> Entry:
        return self.methods[0]

    def runs(self) -> list[str]:
        return self.chunks("instances/{chunk}.npz")

    def needs(self, wildcards: Wildcards) -> Needs:
        return Needs(0, 0.002 * self.sizes.max_iter * self.sizes.replicates)
