"""The sizes, results and jobs of a sweep."""

from collections.abc import Sized
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from dynprobit.bench.config.errors import at_key
from dynprobit.bench.config.factors import FACTOR_WORDS, Base, Vary
from dynprobit.bench.config.fields import Draws, Seconds, Settings, Some
from dynprobit.bench.config.sections import ModelSettings, ReferenceSizes, SeriesCount
from dynprobit.bench.experiments.experiment import Experiment, Jobs, Needs, Wildcards, grid_numbers
from dynprobit.bench.experiments.sweep import cost
from dynprobit.bench.experiments.sweep.design import Levels, design_of
from dynprobit.bench.output.layouts import LAW_ERROR, LAW_SECONDS, Compact
from dynprobit.bench.running.methods import Chunks, Entry, slug
from dynprobit.bench.running.origin import recipe_hash
from dynprobit.jit.fingerprint import source_hash
from dynprobit.numerics.limits import check_memory

_TABLES = {
    "sweep": "Each method's errors at each level: means over the simulated series, with standard errors over "
    "them, and median seconds. series counts the series that were scored.",
    "margins": "The data of the figures. In a crossed sweep, a level's error is averaged over the levels of "
    "the other factors.",
    "closest": "The closest method at each level, within each budget of seconds for one series. Only runs "
    "that were made, and that scored every series, count.",
    "breaks": "The levels at which a method breaks: its error exceeds a quarter of a standard deviation even "
    "with its most draws, or it fails, or it is skipped. Refusing a kind of outcome is no break.",
}
_FIGURES = {
    "filters": "The filters' errors against each factor, with their most draws. Bands are one standard error "
    "over series. A hollow point lacks some series, and errors in a hatched zone cannot be measured.",
    "smoothers": "The same for the smoothers.",
}
_BY_FACTOR = {factor: f"by {words}" for factor, words in FACTOR_WORDS.items()}
_SERIES = "dynprobit.bench.experiments.sweep.series"
_RUN = "dynprobit.bench.experiments.sweep.run"


def _count(items: Sized, noun: str) -> str:
    return f"{len(items):,} {noun}{'s' * (len(items) > 1)}"


class SweepSizes(ReferenceSizes):
    """The sizes that a preset gives a sweep. Its `base` and `vary` are those of the atlas."""

    series: SeriesCount
    draws: Some[Draws]
    vary: Vary
    base: Base = None
    max_seconds: Seconds | None = None


class Simulations(Settings):
    """What generates the series of one setting."""

    days: int
    outcomes: int
    outcome: str
    states: int
    rate: float
    true_W: float
    series: int
    seed: int


class Family(NamedTuple):
    """The series of one setting with the model that is fitted to them. It stands where a `Series` would."""

    dataset: Simulations
    model: ModelSettings
    content: str  # a hash of all that makes the series
    name: str  # of the problem, in the results
    levels: Levels


class Sweep(Experiment):
    """The comparison of filters and smoothers on many simulated series of each of many settings."""

    title, tables, figures, Sizes = "Where each method works", _TABLES, _FIGURES, SweepSizes
    compact: ClassVar = {
        name: Compact(values, "level", ("role", "factor"), table="margins", words=_BY_FACTOR)
        for name, values in {"sweep": LAW_ERROR, "seconds": LAW_SECONDS}.items()
    }
    keys = ("methods", "base", "vary", "cross", "series", "draws")
    roles, gated, views_problems = ("filter", "smoother"), False, False
    jobs = Jobs(f"{_SERIES}:write_series", f"{_RUN}:write_references", f"{_RUN}:write_runs")

    def stated_sizes(self, of_presets: dict[str, Any]) -> dict[str, Any]:
        """Lay the sweep's own keys over the sizes `of_presets`, which never cut what a user states."""
        own = {key: value for key, value in self.entry.given().items() if key in SweepSizes.model_fields}
        if "vary" in own | self.own_sizes:  # the atlas's base goes with the atlas's factors
            of_presets = {key: value for key, value in of_presets.items() if key != "base"}
        base = {"base": of_presets.get("base", {}) | own.get("base", {}) | self.own_sizes.get("base", {})}
        return of_presets | own | self.own_sizes | base

    @cached_property
    def design(self) -> list[Levels]:
        """The rows of the sweep, as `design_of` gives them."""
        vary = self.sizes.vary.given() or {"days": [self.sizes.base.days or 100]}
        with at_key(f"{self.key}.vary"):
            return design_of(self.sizes.base.given(), vary, self.entry.cross)

    def _family(self, row: Levels, code: str) -> Family:
        sizes = {name: row[name] for name in Simulations.model_fields.keys() & row.keys()}
        dataset = Simulations(**sizes, series=self.sizes.series, seed=self.config.seed)
        with at_key(f"{self.key}, at {row['problem']}"):
            per_time = row["states"] * (row["outcomes"] * dataset.series + row["states"])
            check_memory(row["days"] * per_time, "days, states or series")
        model = ModelSettings(W=row["W"], P0=row["P0"], G=row["G"])
        return Family(dataset, model, recipe_hash([code, dataset]), row["problem"], row)

    @cached_property
    def problems(self) -> dict[str, Any]:
        """The `Family` of each setting."""
        code = source_hash(_SERIES)
        return {slug(row["problem"]): self._family(row, code) for row in self.design}

    @property
    def draws(self) -> list[int]:
        """The most draws, which name the one job that runs a method with every number of them."""
        return [max(self.sizes.draws)]

    def _draws_of(self, method: Entry) -> list[int]:
        return sorted(self.sizes.draws)[: 1 if method.deterministic else None]

    def chunks(self, method: Entry, draws: int) -> list[str]:
        """Return the one {chunk} wildcard, which covers every series."""
        return [f"0-{self.sizes.series}"]

    def chunk(self, wildcards: Wildcards) -> Any:
        """Return the `Chunks` that a job's `wildcards` name."""
        chunk = super().chunk(wildcards)._replace(start=0, stop=self.sizes.series)
        by_draws = tuple(chunk._replace(draws=draws) for draws in self._draws_of(chunk.method))
        return Chunks(by_draws, self.sizes.max_seconds)

    def _seconds(self, family: Family, method: Entry | None) -> float:
        """Of the job that runs `method` on a `family`, or else of the job that finds its truth."""
        if method is None:
            return self.sizes.series * cost.truth_seconds(family.levels, self.sizes.reference_draws)
        runs = (cost.run_seconds(family.levels, draws) for draws in self._draws_of(method))
        return self.sizes.series * sum(min(own, self.sizes.max_seconds or own) for own in runs)

    def needs(self, wildcards: Wildcards) -> Needs:
        """Estimate the memory and the time of the job that `wildcards` names."""
        family, sizes = self.problems[wildcards.problem], self.sizes
        n, m, p = (family.levels[name] for name in ("days", "outcomes", "states"))
        method = self.chunk(wildcards).by_draws[0].method if wildcards.get("chunk") else None
        held = (
            min(max(sizes.draws) * n * (p + m), 5e8) + 12 * sizes.series * sizes.times * p * sizes.grid_points
        )
        held += grid_numbers(p, method)
        limit = method and (method.time_limit or sizes.max_seconds)
        runs = len(sizes.draws) * (sizes.series + 1)
        return Needs(held, runs * limit if limit else 20 * self._seconds(family, method))

    @property
    def notice(self) -> str:
        """The sweep's size, and a rough cost."""
        families, methods = self.problems.values(), self.methods
        jobs = len(families) * (len(methods) + 2)
        work = sum(self._seconds(family, method) for family in families for method in [None, *methods])
        unknown = ", and more if your own is slow" * any(own.time_limit for own in methods)
        return (
            f"{self.name} has {len(families) * self.sizes.series:,} series in {_count(families, 'setting')}, "
            f"for {_count(methods, 'method')}: {jobs:,} jobs, and from scratch roughly "
            f"{cost.in_words(work + jobs * cost.JOB_SECONDS)}{unknown}"
        )
