"""Deciding which jobs must run again.

Snakemake judges by file times, and sees no edit to imported code. So each rule has `stamp=stamp(RULE)` among
its inputs. That function gives no file: it works out the job's recipe, and forces the job if the seal on its
outputs does not match (see `running/origin.py`). The param `origin` then hands the job its own recipe and
those of its inputs, so that it can check what it reads and seal what it writes.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dynprobit.bench.locations import workflow_root
from dynprobit.bench.running.lifetime import RUN_PROCESS
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.origin import Plan, Recipe, recipe_hash, why_stale
from dynprobit.jit.fingerprint import imported_by, source_hash

Wildcards = Any


def _methods_run(value: Any) -> Iterator[Entry]:
    if isinstance(value, Entry):
        yield value
    elif isinstance(value, tuple):  # a chunk. Lists of methods are only described, not run
        for item in value:
            yield from _methods_run(item)


def _holder_of_seal(outputs: tuple[str, ...], preset: str) -> str:
    if len(outputs) == 1 and outputs[0].endswith(".npz"):
        return outputs[0]
    return outputs[0].replace(f"results/{preset}/", f"results/{preset}/stamps/", 1) + ".json"


class Stamps:
    """The recipes of a run's jobs. Planning only reads, so a dry run changes nothing."""

    def __init__(self, workflow: Any, rules: Any) -> None:
        self._workflow, self._rules = workflow, rules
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
            The rule's name, which is also that of its script.
        code
            Gives a hash that stands in for the script's imports.
        ignored
            A param that `code` stands in for too.
        """

        def plan(wildcards: Wildcards) -> list[str]:
            own = getattr(self._rules, rule)
            outputs = tuple(str(path).format_map(wildcards) for path in own.output)
            if outputs[0] in self._by_output:
                return []
            params = {
                name: get(wildcards) for name, get in own.params.items() if name not in (ignored, "origin")
            }
            # A file that becomes an input again is as it was, so the list counts too.
            inputs = [
                files(wildcards) if callable(files) else files
                for name, files in own.input.items()
                if name != "stamp"
            ]
            script = (workflow_root() / f"workflow/scripts/{rule}.py").read_text(encoding="utf-8")
            methods = list(_methods_run(tuple(params.values())))
            modules = (*imported_by(script), *(entry.module for entry in methods if entry.module))
            sources = source_hash(*modules)
            whole = recipe_hash([code(wildcards) if code else sources, script, params, inputs])
            recipe = Recipe(whole, outputs, _holder_of_seal(outputs, wildcards.preset), modules, sources)
            self._add(wildcards.preset, recipe, any(entry.time_limit for entry in methods))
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
        self._workflow.dag.forcefiles.add(recipe.outputs[0])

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
