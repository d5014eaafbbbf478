"""The frame around a rule's script. Nothing heavy may be imported before it."""

import gc
import os
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from dynprobit.bench.running import warm


def _peak_megabytes() -> float:
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


@contextmanager
def started(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Gives the rule's inputs, params and outputs by name. The block has one thread, and prints to a log."""
    os.environ.update(warm.ENVIRONMENT)
    warm.hand_over()
    gc.set_threshold(100_000)  # the imports make many objects, and no garbage
    began = time.perf_counter()
    files = {
        name: str(paths) if isinstance(paths, str) else list(map(str, paths))
        for name, paths in [*snakemake.input.items(), *snakemake.output.items()]
        if name != "stamp"
    }
    with Path(snakemake.log[0]).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield files | dict(snakemake.params.items())
        except Exception as error:
            traceback.print_exc(file=log)
            sys.exit(f"dynprobit: {type(error).__name__}: {error}")
        print(f"The job took {time.perf_counter() - began:.1f} s and {_peak_megabytes():.0f} MB.", file=log)
    gc.freeze()  # or the interpreter would walk them all once more as it exits
