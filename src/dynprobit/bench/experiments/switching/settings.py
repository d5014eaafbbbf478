"""The sizes, results and jobs of a switching experiment."""

import math
from functools import cached_property
from typing import Annotated, ClassVar

from pydantic import Field

from dynprobit.bench.config.fields import Count
from dynprobit.bench.config.sections import ChunkedSizes
from dynprobit.bench.experiments.experiment import BASELINE, Experiment, Needs, Wildcards, spans
from dynprobit.bench.experiments.switching.generators import GATED, GENERATORS, MAIN
from dynprobit.bench.output.layouts import Compact
from dynprobit.bench.running.methods import Study

_TABLES = {
    "endings": "How each scheme of the chain paper, and our default (guarded), ends on the main generator's "
    "random instances, and how far from the exact beliefs.",
    "kappa": "Outer iterations of the double loop with κ = 0 and with Yuille's κ = 1, where both converge: "
    "section 5.3 of the chain paper.",
    "pairs": "Cycling instances and easy ones of the same structure: the data of Figure 9 of the chain "
    "paper.",
    "traces": "Divergence at each iteration: the data of Figures 7 and 8 of the chain paper.",
    "generators": "The shares of section 7 of the chain paper, on each of our generators of instances. The "
    f"claims are judged on the main one, {MAIN}.",
}
_FIGURES = {
    "endings": "How each scheme ends. Draws the shares of section 7 of the chain paper.",
    "easy_and_difficult": "Undamped and damped EP on an easy and a difficult instance. Reproduces Figure 7 "
    "of the chain paper.",
    "resistant": "The cycle whose amplitude best survives damping, of any generator. Reproduces Figure 8 of "
    "the chain paper.",
    "forward_and_converged": "One forward pass against convergence. Reproduces Figure 9 of the chain paper.",
    "generators": "How the results depend on the generator of instances, with bars of two standard errors. "
    "Not in the chain paper.",
}
_SCREENED_PER_REPLICATE, _REPLICATES_PER_OTHER = 40, 20
_RARITY = 80  # the main generator cycles so rarely that it is screened this many times more than the others
_JOB_SECONDS = 25


class SwitchingSizes(ChunkedSizes):
    """The sizes that a preset gives a switching experiment."""

    replicates: Annotated[Count, Field(le=100_000)]
    max_iter: Annotated[Count, Field(le=10_000)]
    other_replicates: Annotated[Count, Field(le=100_000)] | None = None
    screened: Annotated[Count, Field(le=4_000_000)] | None = None


def _by_generator(main: int, others: int) -> dict[str, int]:
    return dict.fromkeys(GENERATORS, others) | {MAIN: main}


class Switching(Experiment):
    """The comparison of EP's schemes on random switching models."""

    title, tables, figures, Sizes = "Switching models", _TABLES, _FIGURES, SwitchingSizes
    compact: ClassVar = {
        "endings": Compact(
            {
                "share": "Share converged",
                "median_kl": "Median divergence",
                "median_seconds": "Median seconds",
            },
            highest=("share",),
            digits=3,
            only="ending == 'converged' and method != 'forward'",
        )
    }
    reproductions: ClassVar[tuple[str, ...]] = ("easy_and_difficult", "resistant", "forward_and_converged")
    reproduced_tables: ClassVar[tuple[str, ...]] = ("endings",)
    keys = ()

    @property
    def _scored(self) -> dict[str, int]:
        """The instances of each generator that get every scheme."""
        main = self.sizes.replicates
        counts = _by_generator(main, self.sizes.other_replicates or math.ceil(main / _REPLICATES_PER_OTHER))
        return counts | {GATED: main} if self.preset in ("ci", BASELINE) else counts

    @property
    def _screened(self) -> dict[str, int]:
        main = self.sizes.screened or _SCREENED_PER_REPLICATE * self.sizes.replicates
        return _by_generator(main, math.ceil(main / _RARITY))

    @property
    def _chunk_size(self) -> int:
        """A job takes so many of the main generator's replicates, and the same part of all other work."""
        return self.sizes.chunk or math.ceil(self.sizes.replicates * _JOB_SECONDS / self._seconds)

    @property
    def _seconds(self) -> float:
        """Of all the jobs together, at rates measured with 200 iterations."""
        scoring, screening = _by_generator(70, 400), _by_generator(3, 40)  # milliseconds an instance
        work = sum(scoring[own] * self._scored[own] + screening[own] * self._screened[own] for own in scoring)
        return work / 1000 * max(self.sizes.max_iter / 200, 1)

    @cached_property
    def studies(self) -> dict[str, Study]:
        """Every generator's instances, in chunks, and then the search for the figures' examples."""
        studies, total = {}, self.sizes.replicates
        settings = {"seeding": self.seeding, "max_iter": self.sizes.max_iter}
        for span in spans(0, total, self._chunk_size):
            parts = {
                name: {own: [count * int(end) // total for end in span.split("-")] for own, count in counts}
                for name, counts in (("scored", self._scored.items()), ("screened", self._screened.items()))
            }
            studies[f"instances/{span}"] = Study(
                "dynprobit.bench.experiments.switching.run:score_chunk",
                settings | parts | {"graded": min(self._screened.values())},
            )
        function = "dynprobit.bench.experiments.switching.examples:find_examples"
        return studies | {"examples": Study(function, settings, earlier=tuple(studies))}

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate the memory and the time of the job that `wildcards` names."""
        return Needs(0, 30 + 3 * self._seconds * min(self._chunk_size / self.sizes.replicates, 1))
