"""The sizes, results and jobs of a race: a stress experiment at several numbers of draws."""

from typing import ClassVar

from dynprobit.bench.config.fields import Count, Draws, Some
from dynprobit.bench.config.sections import ScoredSizes
from dynprobit.bench.experiments.experiment import LAWS_CAPTION
from dynprobit.bench.experiments.stress.settings import Stress
from dynprobit.bench.output.layouts import LAW_ERROR, LAW_SECONDS, Compact

_TABLES = {
    "leads": "For each outside method's most accurate run, the library's quickest run that is at least as "
    "accurate, and how many times sooner it ends. Below 1, the outside method wins. It is empty if no run "
    "is as accurate, or if the outside method has collapsed. A Gaussian "
    "smoother, or a method that gives moments, is scored without sampling noise. The library's filters "
    "are timed with draws, so the ratio to a filter that gives moments alone is not like for like. Weighted "
    "particles are resampled here, which adds noise to their score; compare by law_leads.",
    "law_leads": "The same by law_error and law_seconds, which treat every method alike.",
    "laws": LAWS_CAPTION,
    "accuracy": "Errors in units of the exact standard deviation, and seconds. Not in the papers.",
    "scenarios": "Each scenario's series and reference.",
}
_FIGURES = {
    "overview": "Each method's law error against its seconds on the first series, as the draws grow; lower "
    "left is better. Outside methods are dotted and hollow, and a single point is a deterministic method.",
    "seconds": "The same on every series, with the methods under their labels.",
}
_LEADS = Compact({"times_sooner": "Times sooner by the library"}, "scenario", rows=("opponent",))


class RaceSizes(ScoredSizes):
    """The sizes that a preset gives a race experiment."""

    draws: Some[Draws]
    max_days: Count | None = None


class Race(Stress):
    """The comparison of error against seconds, at several numbers of draws."""

    title, tables, figures, Sizes = "Error against seconds", _TABLES, _FIGURES, RaceSizes  # type: ignore[assignment]
    compact: ClassVar = {
        "leads": _LEADS,
        "law_leads": _LEADS,
        "laws": Compact(LAW_ERROR | LAW_SECONDS, "draws", ("role", "problem")),
    }
    gated = False
