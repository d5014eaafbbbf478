"""Running a chunk of replicates, and joining the chunks again."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dynprobit.bench.running import seeds, store
from dynprobit.bench.running.isolation import ChildFailure, isolated
from dynprobit.bench.running.methods import Chunk
from dynprobit.errors import IntractableError

WARM_UP_TIMES = 6
START_UP_SECONDS = 10.0  # added to a time limit, once, for imports and compiling

Scores = dict[str, Any]


def replicate_generator(chunk: Chunk, index: int) -> np.random.Generator:
    return seeds.generator(*chunk.seeding, chunk.method.label, chunk.draws, index)


def run_chunk(
    chunk: Chunk, path: str, warm_up: Callable[[], Any], replicate: Callable[[np.random.Generator], Scores]
) -> None:
    """Save each replicate's scores, stacked. `warm_up` runs first, so that no timing includes compiling."""
    entry = chunk.method
    record = {"method": entry.label, "role": entry.role, "draws": chunk.draws, "status": "ok", "reason": ""}

    def produce() -> Iterator[Any]:
        if not entry.is_command:
            warm_up()
        yield None
        for index in range(chunk.start, chunk.stop):
            yield replicate(replicate_generator(chunk, index))

    try:
        _, *runs = isolated(produce, entry.time_limit, START_UP_SECONDS) if entry.time_limit else produce()
        record |= {name: np.array([run[name] for run in runs]) for name in runs[0]}
    except IntractableError as error:
        record |= {"status": "skipped", "reason": str(error)}
    except (ChildFailure, TimeoutError) as error:
        record |= {"status": "failed", "reason": str(error)}
    store.save(path, record)


def join_chunks(paths: list[str]) -> list[store.Record]:
    """One record for each method and number of draws. It is only as good as its worst chunk."""
    groups: dict[tuple[str, str, int], list[store.Record]] = {}
    for chunk in map(store.load, paths):
        groups.setdefault((chunk["method"], chunk["role"], chunk["draws"]), []).append(chunk)
    joined = []
    for chunks in groups.values():
        record = dict(next((chunk for chunk in chunks if chunk["status"] != "ok"), chunks[0]))
        for name, value in record.items():
            if isinstance(value, np.ndarray):
                record[name] = np.concatenate([chunk[name] for chunk in chunks])
        joined.append(record)
    return joined


def finished(runs: list[store.Record]) -> list[store.Record]:
    return [run for run in runs if run["status"] == "ok"]
