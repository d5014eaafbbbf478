"""Stamps: small files, kept with the results, that say what each job's output was made from.

Snakemake sees no edit to imported code, and forgets params when .snakemake/ is lost. So every job has a stamp
among its inputs, with a hash of its sources, params and inputs' names. A stamp out of date is rewritten.
"""

import hashlib
import json
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from dynprobit.bench.locations import workflow_root
from dynprobit.bench.running.methods import Entry
from dynprobit.numerics.fingerprint import imported_by, source_hash

Wildcards = Any


class Stamp(NamedTuple):
    text: str
    output: Path  # the job's first


@cache
def _versions() -> str:
    return ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "pot"))


def _modules_of_methods(value: Any) -> Iterator[str]:
    if isinstance(value, Entry):
        yield from filter(None, [value.module])
    elif isinstance(value, tuple):  # a chunk. Lists of methods are only described, not run
        for item in value:
            yield from _modules_of_methods(item)


def _is_cut_short(path: Path) -> bool:
    """An archive ends with its directory. A file that is missing or cannot be read now is not judged."""
    try:
        return path.suffix == ".npz" and not zipfile.ZipFile(path).namelist()
    except zipfile.BadZipFile as error:
        return not isinstance(error.__context__, OSError) or path.stat().st_size < 22
    except OSError:
        return False


class Stamps:
    def __init__(self, workflow: Any, rules: Any) -> None:
        self._workflow, self._rules = workflow, rules
        self.wanted: dict[tuple[str, str], Stamp] = {}  # by preset and job, for the jobs of this DAG

    def of(
        self, rule: str, code: Callable[[Wildcards], str] | None = None, ignored: str = ""
    ) -> Callable[[Wildcards], str]:
        """A rule's input function. `code` stands in for its script's imports, and for an `ignored` param."""

        def path(wildcards: Wildcards) -> str:
            own = getattr(self._rules, rule)
            params = {name: function(wildcards) for name, function in own.params.items() if name != ignored}
            script = (workflow_root() / f"workflow/scripts/{rule}.py").read_text(encoding="utf-8")
            modules = [*imported_by(script), *_modules_of_methods(tuple(params.values()))]
            # A file that becomes an input again may be older than the output, so the list counts too.
            inputs = [
                files(wildcards) if callable(files) else files
                for name, files in own.input.items()
                if name != "stamp"
            ]
            settings = json.dumps([script, params, inputs], default=lambda settings: settings.given())
            text = (
                f"sources {code(wildcards) if code else source_hash(*modules)}\n"
                f"settings {hashlib.sha256(settings.encode()).hexdigest()[:16]}\n{_versions()}\n"
            )
            job = "/".join([rule, *list(wildcards)[1:]])
            self.wanted[wildcards.preset, job] = Stamp(text, Path(str(own.output[0]).format_map(wildcards)))
            return f"results/{wildcards.preset}/stamps/{job}.txt"

        return path

    def text(self, wildcards: Wildcards) -> str:
        return self.wanted[wildcards.preset, wildcards.job].text

    def force_if_stale(self, wildcards: Wildcards) -> list[str]:
        """An input function with no files. It only reads, so a dry run changes nothing."""
        path = str(self._rules.stamp.output[0]).format_map(wildcards)
        text, output = self.wanted[wildcards.preset, wildcards.job]
        try:
            stale = Path(path).read_bytes() != text.encode() or _is_cut_short(output)
        except FileNotFoundError:
            stale = output.exists()  # then nothing says what it was made from
        if stale:
            self._workflow.dag.forcefiles.add(path)
        return []
