"""Running a chunk of replicates, and joining the chunks again."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dynprobit.bench import seeds, store
from dynprobit.bench.isolation import ChildFailure, isolated
from dynprobit.bench.methods import Entry
from dynprobit.bench.tasks import Task
from dynprobit.errors import IntractableError

WARM_UP_TIMES = 6
START_UP_SECONDS = 10.0  # added to a time limit, once, for imports and compiling

Scores = dict[str, Any]


def replicate_generator(settings: dict[str, Any], index: int) -> np.random.Generator:
    return seeds.generator(
        settings["seed"], settings["experiment"], settings["method"][0], settings["draws"], index
    )


def run_chunk(
    task: Task, warm_up: Callable[[], Any], replicate: Callable[[np.random.Generator], Scores]
) -> None:
    """Save each replicate's scores, stacked. `warm_up` runs first, so that no timing includes compiling."""
    settings = task.settings
    entry, draws = Entry(*settings["method"]), settings["draws"]
    record = {"method": entry.label, "draws": draws, "start": settings["start"], "status": "ok", "reason": ""}

    def produce() -> Iterator[Any]:
        warm_up()
        yield None
        for index in range(settings["start"], settings["stop"]):
            yield replicate(replicate_generator(settings, index))

    try:
        _, *runs = isolated(produce, entry.time_limit, START_UP_SECONDS) if entry.time_limit else produce()
        record |= {name: np.array([run[name] for run in runs]) for name in runs[0]}
    except IntractableError as error:
        record |= {"status": "skipped", "reason": str(error)}
    except (ChildFailure, TimeoutError) as error:
        record |= {"status": "failed", "reason": str(error)}
    store.save(task.output, record)


def join_chunks(paths: list[str], replicates: int) -> list[store.Record]:
    """One record for each method and number of draws. It is only as good as its worst chunk."""
    groups: dict[tuple[str, int], list[store.Record]] = {}
    for chunk in map(store.load, paths):
        groups.setdefault((chunk["method"], chunk["draws"]), []).append(chunk)
    joined = []
    for chunks in groups.values():
        record = dict(next((chunk for chunk in chunks if chunk["status"] != "ok"), chunks[0]))
        for name, value in record.items():
            if isinstance(value, np.ndarray):
                record[name] = np.concatenate([chunk[name] for chunk in chunks])[:replicates]
        joined.append(record)
    return joined
