"""The factors that a sweep can vary. docs/reference/configuration.md says what each means."""

from typing import Annotated, Any, Literal, cast

from pydantic import Field, create_model

from dynprobit.bench.config.fields import Count, Number, Settings, Some

Variance = Annotated[Number, Field(ge=0, le=1e8)]

# The type of a level, and the factor in words.
_FACTORS: dict[str, tuple[Any, str]] = {
    "days": (Count, "length n"),
    "states": (Count, "states p"),
    "outcomes": (Count, "outcomes m"),
    "outcome": (Literal["binary", "ordinal", "censored", "continuous", "mixed"], "kind of outcome"),
    "W": (Variance, "step variance W"),
    "P0": (Variance, "prior variance P0"),
    "rate": (Annotated[Number, Field(gt=0, lt=1)], "share of ones"),
    "true_W": (Variance, "true step variance"),
    "G": (Annotated[Number, Field(ge=-1, le=1)], "fitted persistence G"),
}
FACTOR_WORDS = {name: words for name, (_, words) in _FACTORS.items()}
# The papers' model on a balanced series. `true_W` follows W unless it is given.
DEFAULT_LEVELS: dict[str, Any] = {
    "days": 100,
    "states": 2,
    "outcomes": 1,
    "outcome": "binary",
    "W": 0.01,
    "P0": 3,
    "rate": 0.5,
    "G": 1,
}


def _with_factors(name: str, form: Any) -> Any:
    fields: dict[str, Any] = {factor: (form(level), None) for factor, (level, _) in _FACTORS.items()}
    return create_model(name, __base__=Settings, **fields)


Base: Any = _with_factors("Base", lambda level: level)  # a level for any of the factors
Vary: Any = _with_factors("Vary", lambda level: cast(Any, Some)[level])  # a list of levels for any of them
