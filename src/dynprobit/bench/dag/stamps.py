"""Deciding which jobs must run again.

Snakemake judges by file times, and sees no edit to imported code. So each rule has `stamp=stamp(RULE)` among
its inputs. That function gives no file: it works out the job's recipe, and forces the job if the seal on its
outputs does not match (see `running/origin.py`). The param `origin` then hands the job its own recipe and
those of its inputs, so that it can check what it reads and seal what it writes.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dynprobit.bench.dag.internals import Snakemake
from dynprobit.bench.locations import workflow_root
from dynprobit.bench.running.lifetime import RUN_PROCESS
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.origin import Plan, Recipe, recipe_hash, why_stale
from dynprobit.jit.fingerprint import imported_by, source_hash

Wildcards = Any

_FUNCTION = re.compile(r"(dynprobit\.[\w.]+):\w+")


def _code_in(value: Any) -> Iterator[Entry | str]:
    """The methods that some params run, and the modules of the functions that they name."""
    if isinstance(value, Entry):
        yield value
    elif isinstance(value, str) and (found := _FUNCTION.fullmatch(value)):
        yield found[1]
    elif isinstance(value, tuple | dict):  # lists of methods are only described, not run
        for item in value.values() if isinstance(value, dict) else value:
            yield from _code_in(item)


def _holder_of_seal(outputs: tuple[str, ...], preset: str) -> str:
    if len(outputs) == 1 and outputs[0].endswith(".npz"):
        return outputs[0]
    return outputs[0].replace(f"results/{preset}/", f"results/{preset}/stamps/", 1) + ".json"


class Stamps:
    """The recipes of a run's jobs. Planning only reads, so a dry run changes nothing."""

    def __init__(self, snakemake: Snakemake) -> None:
        self._snakemake = snakemake
        self._script = (workflow_root() / "workflow/scripts/job.py").read_text(encoding="utf-8")
        self.wanted: dict[tuple[str, str], Recipe] = {}  # by preset and first output
        self._by_output: dict[str, Recipe] = {}
        self._of_users: list[tuple[str, Recipe]] = []  # the jobs that run a user's own method, by preset
        self._afresh: set[str] = set()
        os.environ[RUN_PROCESS] = str(os.getpid())

    def of(
        self, rule: str, code: Callable[[Wildcards], str] | None = None, ignored: str = ""
    ) -> Callable[[Wildcards], list[str]]:
        """Make a rule's input function.

        Parameters
        ----------
        rule
            The rule's name.
        code
            Gives a hash that stands in for the code that the rule calls.
        ignored
            A param that `code` stands in for too.
        """

        def plan(wildcards: Wildcards) -> list[str]:
            if self._snakemake.first_output(rule, wildcards) in self._by_output:
                return []
            outputs, inputs, params = self._snakemake.parts_of(rule, wildcards, ("stamp", "origin", ignored))
            called = list(_code_in({name: own for name, own in params.items() if name != "config"}))
            named = (own.module if isinstance(own, Entry) else own for own in called)
            modules = (*imported_by(self._script), *filter(None, named))
            sources = source_hash(*modules)
            # A file that becomes an input again is as it was, so the list of inputs counts too.
            whole = recipe_hash([code(wildcards) if code else sources, self._script, params, inputs])
            recipe = Recipe(whole, outputs, _holder_of_seal(outputs, wildcards.preset), modules, sources)
            is_users = any(getattr(own, "time_limit", None) for own in called)
            self._add(wildcards.preset, recipe, is_users)
            return []

        return plan

    def _add(self, preset: str, recipe: Recipe, is_users: bool) -> None:
        self.wanted[preset, recipe.outputs[0]] = recipe
        self._by_output |= dict.fromkeys(recipe.outputs, recipe)
        self._of_users += [(preset, recipe)] * is_users
        try:
            stale = bool(why_stale(recipe, retry=True))
        except OSError:  # a passing fault of a network file system. Whatever reads the file checks it again
            stale = False
        if stale or (is_users and preset in self._afresh):
            self._force(recipe)

    def _force(self, recipe: Recipe) -> None:
        self._snakemake.force(recipe.outputs[0])

    def afresh(self, preset: str) -> Callable[[Wildcards], list[str]]:
        """Make an input function that has every method of the user's run again at this preset."""

        def force(_: Wildcards) -> list[str]:
            self._afresh.add(preset)
            for recipe in (recipe for own, recipe in self._of_users if own == preset):
                self._force(recipe)
            return []

        return force

    def origin(self, wildcards: Wildcards, input: Iterable[str], output: Iterable[str]) -> Plan:
        """A rule's param. A cluster's node plans its own job alone, and so knows no input's recipe."""
        upstream = (self._by_output.get(str(path)) for path in input)
        own = next((self._by_output[str(path)] for path in output), None)
        return Plan(own, tuple(dict.fromkeys(filter(None, upstream))))
