"""The entries of the config's sections. docs/reference/configuration.md says what each key means."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, GetPydanticSchema, model_validator

from dynprobit.bench.config.factors import Base, Vary
from dynprobit.bench.config.fields import (
    Choices,
    Count,
    Draws,
    Matrix,
    Name,
    Number,
    Options,
    Seconds,
    Settings,
    Several,
    Some,
    Text,
    Whole,
)

Seed = Annotated[Whole, Field(ge=0)]
SeriesCount = Annotated[Count, Field(le=10_000)]
KindName = Literal["binary", "ordinal", "censored", "continuous"]


class OutcomeSettings(Settings):
    """The kind of one outcome, with an ordinal one's cut points or a censored one's limits."""

    kind: KindName
    cuts: Some[Number] | None = None
    lower: Number | None = None
    upper: Number | None = None

    @model_validator(mode="after")
    def _has_its_own_keys(self) -> Self:
        for key, owner in {"cuts": "ordinal", "lower": "censored", "upper": "censored"}.items():
            if getattr(self, key) is not None and self.kind != owner:
                raise ValueError(f"{key} goes with the kind {owner}, not {self.kind}")
        if self.kind == "ordinal" and self.cuts is None:
            raise ValueError("an ordinal outcome needs its cuts, as in {kind: ordinal, cuts: [-0.3, 0.3]}")
        if self.kind == "censored" and self.lower is None and self.upper is None:
            raise ValueError("a censored outcome needs a limit, as in {kind: censored, lower: 0}")
        return self


def _outcome_entries(value: Any) -> list[Any]:
    """One entry stands for a list of it, and a word for an entry with only that kind."""
    entries = value if isinstance(value, list | tuple) else [value]
    return [{"kind": own} if isinstance(own, str) else own for own in entries]


def _with_short_forms(own: Any, schema: Any) -> Any:
    one = {"anyOf": [schema(own)["items"], {"type": "string"}]}
    return {"anyOf": [one, schema(own) | {"items": one}]}


Outcomes = Annotated[
    list[OutcomeSettings],
    Field(min_length=1),
    BeforeValidator(_outcome_entries),
    GetPydanticSchema(None, _with_short_forms),
]


class ModelSettings(Settings):
    """An entry of `models`: the covariances, the prior and the transition matrix."""

    W: Matrix = None
    P0: Matrix = None
    a0: Matrix = None
    G: Matrix = None
    V: Matrix = None


class Simulation(ModelSettings):
    """The size and the seed of a simulated series, and the model that generates it."""

    days: Count
    outcomes: Count = 1
    states: Count = 2
    seed: Seed = 0


class Dataset(Settings):
    """An entry of `datasets`: where a series comes from, and how to read it."""

    bundled: (
        Literal["cac40-nikkei", "rain", "nfl", "rain-amounts", "rain-and-humidity", "football"] | None
    ) = None
    simulated: Simulation | None = None
    file: Text | None = None
    prices: Annotated[dict[Text, Text], Field(min_length=1)] | None = None
    y: Some[Text] | None = None
    x: Several[Text] = Field([])
    outcome: Outcomes | None = None
    intercept: bool = True
    missing: Several[Text] = Field([])
    by: Text | None = None
    per: Literal["day", "week", "month", "year"] | None = None
    standardise: bool = False
    start: Text | None = None
    end: Text | None = None
    days: Count | None = None
    date: Text | None = None
    open: Text | list[Text] | None = None
    close: Text | list[Text] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Text | None = None


class MethodSettings(Settings):
    """An entry of `methods`: a library method, a user's function or a command."""

    method: Text | None = None
    options: Options = Field({})
    vary: Choices = Field({})
    file: Text | None = None
    function: Text | None = None
    command: Annotated[list[Text], Field(min_length=1)] | None = None
    files: Several[Text] = Field([])
    role: Literal["filter", "smoother", "likelihood"] = "filter"
    outcomes: Some[KindName] = Field(["binary"])  # that a function or a command takes
    time_limit: Seconds = 300
    kinds: Several[Text] | None = None
    presets: Several[Text] | None = None  # at which it joins unasked; by default all
    paper: bool = False
    colour: Annotated[str, Field(pattern="^#[0-9A-Fa-f]{6}$")] | None = None


class MetricSettings(Settings):
    """An entry of `metrics`: a user's function that scores a run."""

    function: Text
    file: Text | None = None
    files: Several[Text] = Field([])


class Source(Settings):
    """The names of a dataset and of a model, which together make a problem."""

    dataset: Text | None = None
    model: Text | None = None


class Scenario(Source):
    """One problem of a stress experiment or a race, and the presets that include it."""

    presets: Several[Text] | None = None  # at which it is run; by default all


class ExperimentSettings(Source):
    """An entry of `experiments`: its kind, problems, methods and sizes."""

    kind: Text
    presets: Several[Text] | None = None  # whose whole run includes it; by default all
    methods: Some[Text] | None = None
    split: Text | None = None
    also: Several[Text] = Field([])
    scenarios: dict[Text, Scenario] = Field({})
    base: Base | None = None
    vary: Vary | None = None
    cross: bool = False
    series: SeriesCount | None = None
    draws: Some[Draws] | None = None
    sizes: dict[Text, Options] = Field({})  # by preset; the kind has their type


class ChunkedSizes(Settings):
    """How many replicates an experiment runs, and how many of them make one job."""

    replicates: Annotated[Count, Field(le=10_000)]
    chunk: Count | None = None


class ReferenceSizes(Settings):
    """The times that are scored, and the size of the reference."""

    times: Count
    grid_points: Annotated[Whole, Field(ge=20, le=100_000)] = 2000
    reference_draws: Annotated[Draws, Field(ge=100)] = 20_000


class ScoredSizes(ReferenceSizes, ChunkedSizes):
    """The sizes of an experiment that scores replicates against a reference."""


class Config(Settings):
    """The whole config, after the user's has been laid over the defaults."""

    version: Annotated[Whole, Field(ge=1, le=1)]
    preset: Text
    seed: Seed
    datasets: dict[Text, Dataset]
    models: dict[Text, ModelSettings]
    methods: dict[Annotated[Text, Field(max_length=80)], MethodSettings]
    metrics: dict[Name, MetricSettings] = Field({})
    experiments: Annotated[dict[Name, ExperimentSettings], Field(min_length=1)]
    presets: dict[Name, Options]  # then by kind, which has their type
