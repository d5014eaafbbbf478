"""The types of the config's values.

YAML reads `1e-3` as text and `2018-01-04` as a date, and `--config` leaves nested values as text.
"""

import contextlib
import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema, WithJsonSchema

Item = TypeVar("Item")


class Settings(BaseModel):
    """The base of every part of the config. It is frozen, and refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    def given(self) -> dict[str, Any]:
        """The keys that the config states."""
        return self.model_dump(exclude_unset=True, exclude_none=True)


def _spelled(value: Any) -> Any:
    """The numbers and truth values that any texts in `value` spell."""
    if isinstance(value, Mapping):
        return {str(key): _spelled(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_spelled, value))
    if not isinstance(value, str):
        return str(value) if isinstance(value, date) else value
    for convert in (int, float):
        with contextlib.suppress(ValueError):
            return convert(value) if math.isfinite(convert(value)) else value
    return {"true": True, "false": False}.get(value.lower(), value)


def _numbers(value: Any) -> Any:
    if isinstance(value := _spelled(value), list):
        return list(map(_numbers, value))
    if type(value) not in (int, float):
        raise ValueError(f"{value!r} is not a number")
    return value


def _matrix(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return _numbers(value)
    by_state = {str(state): _numbers(own) for state, own in value.items()}
    if any(isinstance(own, list) for own in by_state.values()):
        raise ValueError("each state's name takes one number")
    return by_state


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, date) or type(value) in (int, float) else value


def _distinct(value: Any) -> list[Any]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if any(item in items[:place] for place, item in enumerate(items)):
        raise ValueError("an entry is repeated")
    return items


def _folder_name(value: Any) -> str:
    name = str(value)
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", name):
        raise ValueError(f"{name!r} names a folder, so it may hold only letters, digits, '-' and '_'")
    return name


Whole = Annotated[int, BeforeValidator(_numbers)]
Count = Annotated[Whole, Field(ge=1)]
Draws = Annotated[Whole, Field(ge=2, le=10_000_000)]
Number = Annotated[int | float, BeforeValidator(_numbers)]
Seconds = Annotated[Number, Field(gt=0, le=1_000_000)]
Matrix = Annotated[Any, BeforeValidator(_matrix), WithJsonSchema({"type": ["number", "array", "object"]})]
Options = Annotated[dict[str, Any], BeforeValidator(_spelled)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Name = Annotated[str, Field(max_length=60), BeforeValidator(_folder_name)]
# One value stands for a list of it.
_OR_ONE = GetPydanticSchema(None, lambda own, schema: {"anyOf": [schema(own), schema(own)["items"]]})
Several = Annotated[list[Item], BeforeValidator(_distinct), _OR_ONE]
Some = Annotated[list[Item], Field(min_length=1), BeforeValidator(_distinct), _OR_ONE]
Choices = Annotated[dict[str, Some[Any]], BeforeValidator(_spelled)]  # the values to try, by option
