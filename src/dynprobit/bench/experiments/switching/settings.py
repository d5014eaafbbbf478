"""The sizes, results and jobs of a switching experiment."""

from functools import cached_property
from typing import Annotated

from pydantic import Field

from dynprobit.bench.config.fields import Count
from dynprobit.bench.config.sections import ChunkedSizes
from dynprobit.bench.experiments.experiment import Experiment, Needs, Wildcards, spans
from dynprobit.bench.running.methods import Chunk, Entry, Study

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
    """The sizes that a preset gives a switching experiment."""

    replicates: Annotated[Count, Field(le=100_000)]
    max_iter: Annotated[Count, Field(le=10_000)]


class Switching(Experiment):
    """The comparison of EP's schemes on random switching models."""

    title, tables, figures, Sizes = "Switching models", _TABLES, _FIGURES, SwitchingSizes
    keys, replicates_per_job = (), 250

    @cached_property
    def studies(self) -> dict[str, Study]:
        """Every scheme on chunks of random instances, and then the search for the figures' examples."""
        studies, settings = {}, {"max_iter": self.sizes.max_iter}
        for span in spans(0, self.sizes.replicates, self.sizes.chunk or self.replicates_per_job):
            start, stop = map(int, span.split("-"))
            chunk = Chunk(self.seeding, Entry("instances", "", ""), 0, start, stop)
            studies[f"instances/{span}"] = Study(
                "dynprobit.bench.experiments.switching.run:score_chunk", settings | {"chunk": chunk}
            )
        function = "dynprobit.bench.experiments.switching.examples:find_examples"
        return studies | {
            "examples": Study(function, settings | {"seeding": self.seeding}, earlier=tuple(studies))
        }

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate the memory and the time of the job that `wildcards` names."""
        return Needs(0, 0.002 * self.sizes.max_iter * self.sizes.replicates)
