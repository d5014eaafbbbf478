"""The settings that rules hand to jobs. This module is light, since a job reads them before it starts."""

import hashlib
import re
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple


def slug(label: str) -> str:
    """Return `label` if it is safe in a path on any file system, or else a stand-in unique to it."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]*", label):
        return label
    words = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:40] or "label"
    return f"{words}.{hashlib.sha256(label.encode()).hexdigest()[:8]}"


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
    deterministic: bool = False  # its laws do not depend on the draws or the seed
    outcomes: tuple[str, ...] | None = None  # the kinds that it takes; None for all

    @property
    def slug(self) -> str:
        """The label as paths have it."""
        return slug(self.label)

    def load(self) -> Callable[..., Any]:
        """Import the method's function, and return it with its options bound.

        It raises `IntractableError` for outcomes that the method does not take, which skips the run.
        """
        from dynprobit.bench.running.outcomes import refuse_others

        function = partial(getattr(import_module(self.module), self.function), **self.options)
        advice = "ep takes every kind" if self.name else "if it can, list the kind under its key outcomes"

        def guarded(model: Any, y: Any, **settings: Any) -> Any:
            refuse_others(model, self.outcomes or (), advice)
            return function(model, y, **settings)

        return function if self.outcomes is None else guarded


class Seeding(NamedTuple):
    """The config's seed and the experiment's name, from which its generators are derived."""

    seed: int
    experiment: str


class Chunk(NamedTuple):
    """One method's replicates on one problem, from `start` to before `stop`."""

    seeding: Seeding
    method: Entry
    draws: int
    start: int
    stop: int
    problem: str = ""
    role: str = ""  # in which it is scored: filter, smoother or likelihood


class Chunks(NamedTuple):
    """One method's runs on the series of one setting of a sweep."""

    by_draws: tuple[Chunk, ...]
    max_seconds: float | None  # for one run of a library method


class Study(NamedTuple):
    """Work of an experiment that is not one method's scored runs on one problem."""

    function: str  # as `module:name`. It takes `settings` and its inputs by name, and returns a record
    settings: Mapping[str, Any] = {}
    needs: tuple[str, ...] = ()  # any of "problem" and "reference", both of the experiment's own problem
    earlier: tuple[str, ...] = ()  # the names of studies whose records it takes


class OwnMetric(NamedTuple):
    """A further metric that the config names."""

    name: str
    file: str | None
    function: str
    content: list[str]  # the digests of its files
