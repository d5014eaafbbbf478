"""The frame around every job, which workflow/scripts/job.py calls. Import nothing heavy before it."""

import gc
import os
import pkgutil
import resource
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from dynprobit.bench.running import lifetime, loaded, warm
from dynprobit.bench.running.origin import Plan, seal_outputs, why_stale
from dynprobit.errors import InputError
from dynprobit.jit.fingerprint import source_hash


def _peak_megabytes() -> float:
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _by_name(files: Any, moved: Mapping[str, Path]) -> dict[str, Any]:
    def place(path: str) -> str:
        return str(moved.get(str(path), path))

    return {
        name: place(paths) if isinstance(paths, str) else list(map(place, paths))
        for name, paths in files.items()
        if name != "stamp"
    }


@contextmanager
def _sealed(plan: Plan, inputs: list[str]) -> Iterator[dict[str, Path]]:
    """Check the inputs, give a scratch file for each output, and seal those once the block has finished."""
    read = {path: loaded.digest_of(path) for path in inputs}
    for recipe in plan.upstream:
        if reason := why_stale(recipe):
            raise InputError(f"{recipe.output} is out of date, as {reason}; run the same command again")
    if plan.own is None:
        yield {}
        return
    if source_hash(*plan.own.modules) != plan.own.sources:
        raise InputError("dynprobit's code was edited during the run; run the same command again")
    with tempfile.TemporaryDirectory(".part", ".", plan.own.output.parent) as scratch:
        written = {path: Path(scratch, Path(path).name) for path in plan.own.outputs}
        yield written
        seal_outputs(plan.own, written, read, loaded.so_far())


def run(snakemake: Any) -> None:
    """Call the function that the rule's param `call` names, with its inputs, params and outputs by name.

    The function has one thread, and prints to the job's log. Its outputs appear only if it finishes.
    """
    os.environ.update(warm.ENVIRONMENT)
    lifetime.end_with_run()
    gc.set_threshold(100_000)  # the imports make many objects, and no garbage
    began, params = time.perf_counter(), dict(snakemake.params.items())
    plan, call = params.pop("origin"), params.pop("call")
    with Path(snakemake.log[0]).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log), _sealed(plan, list(snakemake.input)) as written:
                files = _by_name(snakemake.input, {}) | _by_name(snakemake.output, written)
                pkgutil.resolve_name(call)(**files, **params)
        except Exception as error:
            traceback.print_exc(file=log)
            sys.exit(f"dynprobit: {type(error).__name__}: {error}")
        print(f"The job took {time.perf_counter() - began:.1f} s and {_peak_megabytes():.0f} MB.", file=log)
    gc.freeze()  # or the interpreter would walk them all once more as it exits
