"""The config's methods: labels for functions with options."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

OWN_MODULE = "dynprobit.bench.own"


class Entry(NamedTuple):
    """What a task needs to call a method."""

    label: str
    module: str
    function: str
    options: Mapping[str, Any]
    role: str = ""

    def load(self) -> Callable[..., Any]:
        return partial(getattr(import_module(self.module), self.function), **self.options)

    @property
    def time_limit(self) -> float | None:
        """Only a user's own method has one. It runs apart, and its failure does not fail the run."""
        return self.options["time_limit"] if self.module == OWN_MODULE else None
