"""Running a chunk of replicates, and joining the chunks again."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from dynprobit.bench.running import seeds
from dynprobit.bench.running.isolation import ChildFailure, isolated
from dynprobit.bench.running.methods import Chunk
from dynprobit.data.store import Record
from dynprobit.errors import IntractableError

WARM_UP_TIMES = 6
START_UP_SECONDS = 10.0  # added to a time limit, once, for imports and compiling
_MISHAPS = (IntractableError, ChildFailure, TimeoutError, ArithmeticError, np.linalg.LinAlgError)

Scores = dict[str, Any]


def replicate_generator(chunk: Chunk, index: int) -> np.random.Generator:
    """Return the random numbers of the replicate `index`. They depend on names, and on nothing else."""
    place = [chunk.problem, chunk.role] if chunk.problem else []
    return seeds.generator(*chunk.seeding, *place, chunk.method.label, chunk.draws, index)


def _stacked(runs: list[Record], join: Callable[[list[Any]], Any] = np.array) -> Record:
    """What only the example run has is kept as it is."""
    return {
        name: np.asarray(value)
        if name.startswith("example_")
        else _stacked([run[name] for run in runs], join)
        if isinstance(value, dict)
        else join([run[name] for run in runs])
        for name, value in runs[0].items()
    }


def about(chunk: Chunk) -> Record:
    """Return what a record says of the `chunk` that it holds, however that ended."""
    record: Record = {"experiment": chunk.seeding.experiment, "problem": chunk.problem, "role": chunk.role}
    return record | {
        "method": chunk.method.label,
        "draws": chunk.draws,
        "start": chunk.start,
        "stop": chunk.stop,
    }


def _mishap(error: Exception) -> Record:
    return {"status": "skipped" if isinstance(error, IntractableError) else "failed", "reason": str(error)}


def run_chunk(chunk: Chunk, warm_up: Callable[[], Any], replicate: Callable[..., Record]) -> Record:
    """Run a chunk of replicates. A user's method runs in a child process, under its time limit.

    Parameters
    ----------
    chunk
        The method and the replicates.
    warm_up
        It is called first, so that no timing includes compiling.
    replicate
        It takes a replicate's random numbers, and whether that is the first of all, and returns its results.

    Returns
    -------
    Record
        What was run, its `status` and `reason`, and if that is "ok" each result stacked over the replicates.
    """
    entry, record = chunk.method, about(chunk)

    def produce() -> Iterator[Any]:
        if not entry.is_command:
            warm_up()
        yield None
        for index in range(chunk.start, chunk.stop):
            yield replicate(replicate_generator(chunk, index), index == 0)

    try:
        _, *runs = isolated(produce, entry.time_limit, START_UP_SECONDS) if entry.time_limit else produce()
    except _MISHAPS as error:
        return record | _mishap(error)
    return record | {"status": "ok", "reason": ""} | _stacked(runs)


def run_each(
    chunk: Chunk, warm_up: Callable[[int], Any], replicate: Callable[..., Record], max_seconds: float | None
) -> Iterator[Record]:
    """Run the replicates of a `chunk` that each have a series of their own, so that each may fail alone.

    `warm_up` takes a replicate's index, and `replicate` takes its index and its random numbers. Once a run of
    a library method has taken `max_seconds`, it and the rest are skipped. Each record is as `run_chunk` would
    give it for that replicate alone.
    """
    entry, index = chunk.method, chunk.start
    limit = entry.time_limit or max_seconds

    def prepare(first: int) -> None:
        with suppress(Exception):  # a few times of one series may upset a method that the whole does not
            warm_up(first)

    def produce(first: int) -> Iterator[Any]:
        if entry.time_limit and not entry.is_command:
            prepare(first)
        yield None
        for own in range(first, chunk.stop):
            yield replicate(own, replicate_generator(chunk, own))

    def record(outcome: Record) -> Record:
        return about(chunk._replace(start=index, stop=index + 1)) | outcome

    if not entry.time_limit:  # before any fork, so that each inherits the compiled code
        prepare(index)
    while index < chunk.stop:
        rest = partial(produce, index)
        runs = isolated(rest, limit, START_UP_SECONDS, retry=bool(entry.time_limit)) if limit else rest()
        try:
            for run in islice(runs, 1, None):
                yield record({"status": "ok", "reason": ""} | _stacked([run]))
                index += 1
        except _MISHAPS as error:
            is_slow = isinstance(error, TimeoutError) and not entry.time_limit
            outcome = _mishap(IntractableError(f"a run takes over {limit:g} s") if is_slow else error)
            for _ in range(index, chunk.stop)[: None if is_slow else 1]:
                yield record(outcome)
                index += 1


def join_chunks(chunks: Iterable[Record]) -> list[Record]:
    """Join the `chunks` into one record for each problem, method, role and number of draws.

    If any chunk failed or was skipped, the record has that status.
    """
    groups: dict[tuple[Any, ...], list[Record]] = {}
    for chunk in chunks:
        groups.setdefault(tuple(chunk[name] for name in ("problem", "method", "role", "draws")), []).append(
            chunk
        )
    joined = []
    for own in groups.values():
        record = next((chunk for chunk in own if chunk["status"] != "ok"), own[0])
        names = [name for name, value in record.items() if isinstance(value, np.ndarray) or name == "scores"]
        results = [{name: chunk[name] for name in names if name in chunk} for chunk in own]
        joined.append(record | _stacked(results, np.concatenate) if record["status"] == "ok" else record)
    return joined


def scores_of(run: Record) -> dict[str, Any]:
    """Return each metric and clock of a chunk or a joined `run`, by replicate. A failed run has none."""
    return run.get("scores", {})


def finished(runs: list[Record]) -> list[Record]:
    """Return those of the `runs` that neither failed nor were skipped."""
    return [run for run in runs if run["status"] == "ok"]
