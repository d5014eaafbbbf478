"""The choice of the instances of Figures 7 and 8, and their divergence at each iteration."""

from collections.abc import Iterator
from typing import Any

from dynprobit.bench.experiments.switching.amplitude import VISIBLE
from dynprobit.bench.experiments.switching.generators import GENERATORS, MAIN
from dynprobit.bench.experiments.switching.instances import random_instance
from dynprobit.bench.experiments.switching.run import chunk_of
from dynprobit.bench.experiments.switching.screening import join_screens, trace
from dynprobit.bench.running.methods import Seeding
from dynprobit.bench.running.replicates import replicate_generator
from dynprobit.data import store
from dynprobit.switching.engine import CONVERGED

_RUNS = [("ep", 1.0), ("damped", 0.5), ("damped", 0.1), ("double-loop", 1.0)]

Row = dict[str, Any]


def _typical(rows: list[Row]) -> Row:
    """The one with the median divergence at convergence, of the main generator if it has any."""
    rows = [row for row in rows if row["generator"] == MAIN] or rows
    return sorted(rows, key=lambda row: row["converged_kl"])[len(rows) // 2]


def _resistance(row: Row) -> tuple[bool, bool, float, float]:
    """Whether the cycle survives damping; whether the double loop gives a reference; then the amplitudes."""
    return row["surviving"] >= VISIBLE, row["double-loop"] == CONVERGED, row["surviving"], row["amplitude"]


def _chosen(records: list[store.Record]) -> Iterator[tuple[str, Row]]:
    screens = {generator: join_screens(records, generator) for generator in GENERATORS}
    graded, cycling = (
        [row | {"generator": generator} for generator, own in screens.items() for row in own[name]]
        for name in ("graded", "difficult")
    )
    if easy := [row for row in graded if "converged_kl" in row]:
        yield "easy", _typical(easy)
    if cured := [row for row in cycling if row["damped"] == CONVERGED]:
        yield "difficult", _typical([row for row in cured if row["amplitude"] >= VISIBLE] or cured)
    if cycling:
        yield "resistant", max(cycling, key=_resistance)


def find_examples(earlier: list[store.Record], seeding: Seeding, max_iter: int) -> store.Record:
    """Return the traces of example instances, chosen from the screened ones in `earlier`.

    `seeding` regenerates each instance, and `max_iter` limits the iterations of its trace.
    """
    traces = []
    for role, row in _chosen(earlier):
        generator, index = row["generator"], row["instance"]
        instance = random_instance(replicate_generator(chunk_of(seeding, generator), index), generator)
        about = {"role": role, "generator": generator, "instance": index}
        about |= dict(zip("TMND", instance.structure, strict=True))
        for scheme, step in _RUNS if role == "resistant" else _RUNS[:2]:
            ending, kl = trace(instance, scheme, step, max_iter)
            traces.append(about | {"method": scheme, "step": step, "ending": ending, "kl": kl})
    return {"traces": traces}
