"""Running a chunk of replicates, and joining the chunks again."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynprobit.bench import seeds, store
from dynprobit.bench.tasks import Task
from dynprobit.errors import IntractableError

WARM_UP_TIMES = 6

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
    label, draws = settings["method"][0], settings["draws"]
    record = {"method": label, "draws": draws, "start": settings["start"], "status": "ok", "reason": ""}
    try:
        warm_up()
        runs = [
            replicate(replicate_generator(settings, index))
            for index in range(settings["start"], settings["stop"])
        ]
        record |= {name: np.array([run[name] for run in runs]) for name in runs[0]}
    except IntractableError as error:
        record |= {"status": "skipped", "reason": str(error)}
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
