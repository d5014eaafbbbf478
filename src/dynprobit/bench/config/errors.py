"""Messages that name the config key at fault."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from dynprobit.errors import InputError, IntractableError

Value = TypeVar("Value")
Typed = TypeVar("Typed", bound=BaseModel)


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Return a hint that names the `known` word closest to `wrong`, or lists all if none is close."""
    names = list(known)
    close = difflib.get_close_matches(wrong, names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Name the config's `key` in any `InputError` that the block raises."""
    try:
        yield
    except (InputError, IntractableError) as error:
        if str(error).startswith("config key"):
            raise
        # The reader names the command line's flags, and each has a key of the same name.
        message = re.sub(
            r"(?<=give )--([a-z-]+)", lambda flag: f"the key {flag[1].replace('-', '_')}", str(error)
        )
        raise InputError(f"config key {key}: {message}") from None


def look_up(section: Mapping[str, Value], title: str, name: str | None, key: str) -> Value:
    """Return the entry `name` of `section`, or raise an `InputError` that suggests another.

    `title` is the section's name, and `key` is the config key that refers to the entry.
    """
    if name is None or name not in section:
        problem = "is missing" if name is None else f"{name!r} is not in {title}"
        raise InputError(f"config key {key}: {problem}; {suggestion(name or '', section)}")
    return section[name]


def _keys_at(annotation: Any, path: list[str]) -> list[str]:
    """The keys of the settings that a path leads to."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return _keys_at(fields[path[0]].annotation, path[1:]) if path else list(fields)
    rest = path[1:] if getattr(annotation, "__origin__", None) is dict else path
    return [key for part in get_args(annotation) for key in _keys_at(part, rest)]


def validated(settings: type[Typed], value: Any, key: str = "") -> Typed:
    """Return `value` as an instance of `settings`, or raise `InputError` naming the key at fault.

    `key` is the place of `value` in the config.
    """
    try:
        return settings.model_validate(value)
    except ValidationError as errors:
        error = min(errors.errors(), key=lambda error: error["type"] != "extra_forbidden")
    path = [str(part) for part in error["loc"] if part != "[key]"]
    message = {
        "extra_forbidden": lambda: f"unknown key; {suggestion(path[-1], _keys_at(settings, path[:-1]))}",
        "missing": lambda: "is missing",
        "value_error": lambda: error["ctx"]["error"],
    }.get(error["type"], lambda: f"{error['msg'].removeprefix('Input ')}, not {error['input']!r}")()
    raise InputError(f"config key {'.'.join(filter(None, [key, *path]))}: {message}")
