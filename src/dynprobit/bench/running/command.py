"""Any program as a method. It reads problem.json in a fresh folder, and writes draws or moments there."""

import json
import math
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

from dynprobit.bench.running import loaded
from dynprobit.bench.running.outcomes import describe
from dynprobit.bench.running.outside import Outside
from dynprobit.errors import IntractableError
from dynprobit.model.model import Model, is_binary
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory
from dynprobit.scoring.answers import read_answer

BINARY_FORMAT, ANY_OUTCOME_FORMAT = 1, 2  # of problem.json
_MOST_LOGGED = 1_000_000  # bytes of one run's output, besides its end


def _or_none(values: Array, dtype: type = float) -> list[Any]:
    known = np.isfinite(values)
    return np.where(known, np.where(known, values, 0).astype(dtype), None).tolist()  # type: ignore[call-overload]


def _outcomes_of(model: Model, y: Array) -> dict[str, Any]:
    """The keys that differ between the formats."""
    if is_binary(model):
        return {"format": BINARY_FORMAT, "y": _or_none(y, int)}
    ends = np.full((2, *y.shape), np.nan)
    for j, kind in enumerate(model.outcomes):
        seen = ~np.isnan(y[:, j])
        ends[:, seen, j] = kind.bounds(y[seen, j])
    return {
        "format": ANY_OUTCOME_FORMAT,
        "y": _or_none(y),
        "outcome": list(map(describe, model.outcomes)),
        "z_lower": _or_none(ends[0]),
        "z_upper": _or_none(ends[1]),
    }


def problem_of(model: Model, y: Array) -> dict[str, Any]:
    """Return `model` and the outcomes `y` as the plain values of problem.json.

    A missing outcome becomes None. G, W and V hold a single matrix if they are constant in time.
    """
    own = model.compact
    stacks = {name: getattr(own, name) for name in "GWV"}
    return {
        **_outcomes_of(model, y),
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


def _info(path: Path) -> dict[str, Any]:
    try:
        info = dict(json.loads(path.read_bytes()).items()) if path.exists() else {}
    except (ValueError, AttributeError):
        raise ValueError('info.json must be JSON such as {"seconds": 1.5}') from None
    if info.get("skipped"):
        loaded.note(loaded.Loaded(may_pass=True))  # a peer skips while there is no network
        raise IntractableError(str(info["skipped"]))
    for key in ("seconds", "log_likelihood", "log_likelihood_se"):
        if isinstance(info.get(key), list) and len(info[key]) == 1:  # as R's jsonlite writes a number
            (info[key],) = info[key]
    return info


def _clock(seconds: Any, whole: float) -> tuple[float, str]:
    if seconds is None:
        return whole, "whole process"
    if type(seconds) not in (int, float) or not 0 <= seconds < np.inf:
        raise ValueError(f"seconds in info.json must be a number from 0, not {seconds!r}")
    return max(seconds, 1e-6), "as reported"  # a coarse clock gives 0, which no log axis shows


def _columns(path: Path, model: Model, names: list[str], by: list[str]) -> list[Array]:
    """Read columns of a table with a row for each time, state and value of the columns `by`."""
    import pandas as pd

    table = pd.read_csv(path, skipinitialspace=True).rename(columns=lambda name: name.strip().lower())
    header = ["t", "state", *by, *names]
    if lacking := [name for name in header if name not in table]:
        raise ValueError(f"{path.name} has no column {lacking[0]}; its header must be {','.join(header)}")
    table, places = (
        table.sort_values([*by, "t", "state"]),
        np.indices((model.n, model.p)).reshape(2, -1).T + 1,
    )
    count = max(table[by[0]].nunique(), 1) if by else 1
    if not np.array_equal(table[["t", "state"]], np.tile(places, (count, 1))):
        raise ValueError(
            f"{path.name} has the wrong shape: it needs one row for each t from 1 to {model.n} and each "
            f"state from 1 to {model.p}{''.join(f' and each {name}' for name in by)}, "
            f"and has {len(table)} rows"
        )
    return [table[name].to_numpy().reshape(count, model.n, model.p) for name in (*by, *names)]


def _doubles(path: Path, shape: tuple[int, ...]) -> Array:
    check_memory(math.prod(shape), "draws")
    if (size := path.stat().st_size) != 8 * math.prod(shape):
        raise ValueError(
            f"{path.name} has {size:,} bytes, not the {8 * math.prod(shape):,} of the shape {shape}"
        )
    return np.fromfile(path, "<f8").reshape(shape)


def _laws(folder: Path, model: Model, draws: int, needed: bool) -> dict[str, Any]:
    """What the command wrote about the states, as the keys of an answer."""
    written = [name for name in ("draws.bin", "moments.csv") if (folder / name).exists()]
    written = written or ["quantiles.csv"] * (folder / "quantiles.csv").exists()
    if len(written) > 1:
        raise ValueError(f"it wrote both {written[0]} and {written[1]}")
    if written == ["moments.csv"]:
        (mean,), (sd,) = _columns(folder / written[0], model, ["mean", "sd"], [])
        return {"mean": mean, "sd": sd}
    if written == ["quantiles.csv"]:
        levels, quantiles = _columns(folder / written[0], model, ["quantile"], ["level"])
        return {"levels": levels[:, 0, 0], "quantiles": quantiles}
    if needed and not written:
        raise ValueError("it wrote neither draws.bin nor moments.csv nor quantiles.csv")
    shapes = {"draws": (model.n, draws, model.p), "weights": (model.n, draws), "sd": (model.n, model.p)}
    paths = {key: folder / f"{key}.bin" for key in shapes}
    return {key: _doubles(path, shapes[key]) for key, path in paths.items() if path.exists()}


def call_command(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Outside:
    """Run a command as the library's methods are called. `own` has its `command`, `options` and `role`."""
    problem = {**problem_of(model, y), "role": own["role"]}
    problem |= {"draws": int(draws), "seed": int(rng.integers(2**31)), "options": own["options"]}
    with tempfile.TemporaryDirectory(prefix="dynprobit-", ignore_cleanup_errors=True) as name:
        Path(name, "problem.json").write_text(json.dumps(problem), encoding="utf-8")
        whole = _execute([*own["command"], name])
        info = _info(Path(name, "info.json"))
        clock = _clock(info.get("seconds"), whole)
        given = {key: info.get(key) for key in ("log_likelihood", "log_likelihood_se", "forecast")}
        given |= _laws(Path(name), model, draws, needed=given["log_likelihood"] is None)
    return Outside(read_answer(given, model, draws), *clock)
