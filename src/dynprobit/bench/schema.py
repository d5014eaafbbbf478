"""Checking a config against the schema, with messages that name the key."""

import difflib
import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import jsonschema

from dynprobit.errors import InputError

_WORDS = {"true": True, "false": False}


def _from_text(text: str) -> Any:
    """The number or truth value that a text spells, else the text."""
    for convert in (int, float):
        try:
            number = convert(text)
        except ValueError:
            continue
        return number if math.isfinite(number) else text
    return _WORDS.get(text.lower(), text)


def coerce(value: Any, schema: Mapping[str, Any]) -> Any:
    """Give values the types that the schema expects.

    YAML reads `1e-3` as text and `2018-01-04` as a date, and `--config` leaves nested values as text.
    """
    expected = schema.get("type")
    if isinstance(value, Mapping):
        others = schema.get("additionalProperties") or {}
        return {
            str(key): coerce(item, schema.get("properties", {}).get(key, others))
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [coerce(item, schema.get("items", {})) for item in value]
    if expected == "array" and value is not None:
        return [coerce(value, schema["items"])]
    if isinstance(value, date) or (expected == "string" and type(value) in (int, float)):
        return str(value)
    if isinstance(value, str) and expected != "string":
        value = _from_text(value)
    if isinstance(value, float) and expected == "integer" and value.is_integer():
        return int(value)
    return value


def suggestion(wrong: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(wrong, names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"


def validate(value: Any, schema: Mapping[str, Any], prefix: str = "") -> Any:
    """The coerced value, or an InputError."""
    value = coerce(value, schema)
    errors = jsonschema.Draft202012Validator(schema).iter_errors(value)
    error = min(errors, key=lambda error: error.validator != "additionalProperties", default=None)
    if error is None:
        return value
    path, message = [prefix, *map(str, error.absolute_path)], error.message
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        path.append(next(key for key in error.instance if key not in known))
        message = f"unknown key; {suggestion(path[-1], known)}"
    elif "propertyNames" in error.schema_path and error.validator == "pattern":
        message = f"{error.instance!r} names a folder, so it may hold only letters, digits, '-' and '_'"
    raise InputError(f"config key {'.'.join(filter(None, path))}: {message}")
