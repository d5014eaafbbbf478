"""The settings that rules hand to jobs. This module is light, since a job reads them before it starts."""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple


class Entry(NamedTuple):
    """A label of the config: a function with options."""

    label: str
    module: str
    function: str
    options: Mapping[str, Any] = {}
    role: str = ""
    name: str = ""  # in the library
    time_limit: float | None = None  # a user's own method has one: it runs apart, and fails alone
    calibrated: bool = False
    exact_draws: bool = False
    cost: str = ""
    paper: bool = False
    on_request: bool = False  # the label means a smoother, except where it is asked for as a filter
    is_command: bool = False  # each run is a new process, so a warm-up would do nothing

    def load(self) -> Callable[..., Any]:
        return partial(getattr(import_module(self.module), self.function), **self.options)


class Seeding(NamedTuple):
    seed: int
    experiment: str


class Chunk(NamedTuple):
    """The replicates from `start` to before `stop`."""

    seeding: Seeding
    method: Entry
    draws: int
    start: int
    stop: int
