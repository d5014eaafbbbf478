"""Any program as a method. It reads problem.json in a fresh folder, and writes draws or moments there."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from dynprobit.bench.running import answers, loaded
from dynprobit.bench.running.answers import Clock, Moments
from dynprobit.errors import IntractableError
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory

PROBLEM_FORMAT = 1
_MOST_LOGGED = 1_000_000  # bytes of one run's output, besides its end


def problem_of(model: Model, y: Array) -> dict[str, Any]:
    own = model.compact
    stacks = {name: getattr(own, name) for name in "GWV"}
    return {
        "y": np.where(np.isnan(y), None, np.nan_to_num(y).astype(int)).tolist(),  # type: ignore[call-overload]
        **{name: getattr(own, name).tolist() for name in ("F", "a0", "P0")},
        **{
            name: (stack[:1] if (stack == stack[0]).all() else stack).tolist()
            for name, stack in stacks.items()
        },
    }


def _copy_to_log(output: IO[bytes], tail: deque[bytes]) -> None:
    """As it comes, so that the log has it even if the time limit ends the run."""
    size = 0
    while piece := os.read(output.fileno(), 65_536):
        tail.append(piece)
        if size < _MOST_LOGGED:
            print(piece.decode(errors="replace"), end="", file=sys.stderr, flush=True)
        size += len(piece)
    if size > _MOST_LOGGED:
        print("\n[…]", b"".join(tail)[-4000:].decode(errors="replace"), file=sys.stderr, flush=True)


def _execute(command: list[str]) -> float:
    """Its seconds. It stays in our process group, which `isolated` ends."""
    # Our own python and dynprobit come last, for an environment that was not activated.
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), str(Path(sys.executable).parent)])
    tail: deque[bytes] = deque(maxlen=64)
    started = time.perf_counter()
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PATH": path},
        )
    except OSError as error:
        raise ChildProcessError(f"{command[0]} cannot be started: {error.strerror}") from None
    copier = threading.Thread(target=_copy_to_log, args=(process.stdout, tail), daemon=True)
    copier.start()
    status, seconds = process.wait(), time.perf_counter() - started
    copier.join(0.5)  # a process that it left behind may hold the pipe open
    if status:
        how = f"was ended ({signal.strsignal(-status)})" if status < 0 else f"exited with code {status}"
        last = b"".join(list(tail)).decode(errors="replace").strip().splitlines()[-2:]
        raise ChildProcessError(f"{command[0]} {how}{': ' * bool(last)}{' '.join(last)[-300:]}")
    return seconds


def _clock(path: Path, whole: float) -> Clock:
    try:
        info = json.loads(path.read_bytes()) if path.exists() else {}
        skipped, seconds = info.get("skipped"), info.get("seconds")
    except (ValueError, AttributeError):
        raise ValueError('info.json must be JSON such as {"seconds": 1.5}') from None
    if skipped:
        loaded.note(loaded.Loaded(may_pass=True))  # a peer skips while there is no network
        raise IntractableError(str(skipped))
    if seconds is None:
        return Clock(whole, "whole process")
    if isinstance(seconds, list) and len(seconds) == 1:  # as R's jsonlite writes a number
        (seconds,) = seconds
    if type(seconds) not in (int, float) or not 0 <= seconds < np.inf:
        raise ValueError(f"seconds in info.json must be a number from 0, not {seconds!r}")
    return Clock(max(seconds, 1e-6), "as reported")  # a coarse clock gives 0, which no log axis shows


def _moments(path: Path, model: Model) -> Moments:
    table = pd.read_csv(path, skipinitialspace=True).rename(columns=lambda name: name.strip().lower())
    if lacking := [name for name in ("t", "state", "mean", "sd") if name not in table]:
        raise ValueError(f"moments.csv has no column {lacking[0]}; its header must be t,state,mean,sd")
    table, shape = table.sort_values(["t", "state"]), (model.n, model.p)
    if not np.array_equal(table[["t", "state"]], np.indices(shape).reshape(2, -1).T + 1):
        raise ValueError(
            f"moments.csv has the wrong shape: it needs one row for each t from 1 to {model.n} "
            f"and each state from 1 to {model.p}, and has {len(table)} rows"
        )
    mean, sd = (table[name].to_numpy().reshape(shape) for name in ("mean", "sd"))
    return answers.checked_moments(mean, sd, model)


def _answer(folder: Path, model: Model, draws: int) -> Array | Moments:
    drawn, moments, shape = folder / "draws.bin", folder / "moments.csv", (model.n, draws, model.p)
    if drawn.exists() == moments.exists():
        which = "both draws.bin and" if drawn.exists() else "neither draws.bin nor"
        raise ValueError(f"it wrote {which} moments.csv")
    if moments.exists():
        return _moments(moments, model)
    check_memory(model.n * draws * model.p, "draws")
    if (size := drawn.stat().st_size) != 8 * np.prod(shape):
        raise ValueError(f"draws.bin has {size:,} bytes, not the {8 * np.prod(shape):,} of the shape {shape}")
    return np.fromfile(drawn, "<f8").reshape(shape)


def _run(
    role: str, model: Model, y: Array, draws: int, rng: np.random.Generator, own: dict[str, Any]
) -> tuple[Array | Moments, Model, int, Clock]:
    problem = {"format": PROBLEM_FORMAT, "role": role, **problem_of(model, y)}
    problem |= {"draws": int(draws), "seed": int(rng.integers(2**31)), "options": own["options"]}
    with tempfile.TemporaryDirectory(prefix="dynprobit-", ignore_cleanup_errors=True) as name:
        Path(name, "problem.json").write_text(json.dumps(problem), encoding="utf-8")
        clock = _clock(Path(name, "info.json"), _execute([*own["command"], name]))
        return _answer(Path(name), model, draws), model, draws, clock


def command_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Any:
    return answers.as_filter(*_run("filter", model, y, draws, rng, own))


def command_smoother(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Any:
    return answers.as_smoother(*_run("smoother", model, y, draws, rng, own))
