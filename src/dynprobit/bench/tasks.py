"""A task: one call of one function, with settings, input files and output files."""

import gc
import json
import os
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Task(NamedTuple):
    function: str  # module:name; it takes the task
    code: str  # a hash of the sources that it runs
    settings: dict[str, Any]
    inputs: dict[str, list[str]]
    outputs: list[str]

    def input(self, name: str) -> str:
        (path,) = self.inputs[name]
        return path

    @property
    def output(self) -> str:
        return self.outputs[0]

    @property
    def input_files(self) -> list[str]:
        return [path for paths in self.inputs.values() for path in paths]

    def message(self) -> str:
        return json.dumps(self._asdict())

    def run(self) -> None:
        module, name = self.function.split(":")
        getattr(import_module(module), name)(self)


def execute(message: str, log: str) -> None:
    """Run a task on one thread. This must come before NumPy is imported."""
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"), MPLBACKEND="agg")
    gc.set_threshold(100_000)  # the imports make many objects, and no garbage
    with Path(log).open("w", encoding="utf-8", buffering=1) as stream:
        try:
            with redirect_stdout(stream), redirect_stderr(stream):
                Task(**json.loads(message)).run()
        except Exception as error:
            traceback.print_exc(file=stream)
            sys.exit(f"dynprobit: {type(error).__name__}: {error}")
    gc.freeze()  # or the interpreter would walk them all once more as it exits
