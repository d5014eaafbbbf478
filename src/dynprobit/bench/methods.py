"""The config's methods: labels for functions with options."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """What a task needs to call a method."""

    label: str
    module: str
    function: str
    options: Mapping[str, Any]

    def load(self) -> Callable[..., Any]:
        return partial(getattr(import_module(self.module), self.function), **self.options)
