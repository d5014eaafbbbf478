"""The config's methods: labels for functions with options."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from dynprobit import registry
from dynprobit.bench.config import at_key
from dynprobit.numerics.arrays import as_choice

ROLES = {"filter": registry.FILTERS, "smoother": registry.SMOOTHERS}


class Entry(NamedTuple):
    """What a task needs to call a method."""

    label: str
    module: str
    function: str
    options: Mapping[str, Any]
    role: str = ""

    def load(self) -> Callable[..., Any]:
        return partial(getattr(import_module(self.module), self.function), **self.options)


def entries_of(label: str, declared: Mapping[str, Any]) -> list[Entry]:
    """One entry for each role that the method can take."""
    with at_key(f"methods.{label}.method"):
        name = as_choice(declared.get("method"), "method", registry.FILTERS | registry.SMOOTHERS)
    with at_key(f"methods.{label}.options"):
        resolved = {
            role: registry.resolve(family, name, declared.get("options", {}))
            for role, family in ROLES.items()
            if name in family
        }
    return [
        Entry(label, method.module, method.function, options, role)
        for role, (method, options) in resolved.items()
    ]
