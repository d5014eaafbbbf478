"""The job that writes one experiment's tables. They are views of its stored runs and studies."""

import pkgutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from dynprobit.bench.gate.measures import Measure, write_measures
from dynprobit.bench.output.compact import to_compact
from dynprobit.bench.output.layouts import COMPACT_END, Compact
from dynprobit.bench.output.tables import write_tables
from dynprobit.bench.running.methods import Entry
from dynprobit.bench.running.problem import StoredProblem
from dynprobit.bench.running.replicates import join_chunks
from dynprobit.data import store
from dynprobit.data.store import Record
from dynprobit.scoring.reference import Reference


class Work(NamedTuple):
    """All that an experiment's jobs have stored."""

    problems: dict[str, StoredProblem]  # by name, the experiment's own first
    truths: dict[str, Record]  # by problem; empty if the experiment has none
    runs: list[Record]  # one for each problem, method and number of draws, with its replicates stacked
    studies: dict[str, Record]  # by name
    methods: list[Entry]
    design: Sequence[Record] = ()  # the rows of a sweep

    @property
    def problem(self) -> StoredProblem:
        """The experiment's own problem."""
        return next(iter(self.problems.values()))

    def reference(self, role: str, problem: str | None = None) -> Reference:
        """Return the truth for a `role`, about the experiment's own problem unless another is named."""
        return Reference(self.truths[problem or next(iter(self.truths))], role)


class View(NamedTuple):
    """What a kind's `tables.view(work)` returns."""

    tables: dict[str, pd.DataFrame]
    measures: Iterable[Measure] = ()  # for the accuracy gate


def write_view(
    data: list[str],
    references: list[str],
    runs: list[str],
    studies: list[str],
    names: dict[str, list[str]],
    methods: list[Entry],
    design: list[Record],
    view: str,
    compact: dict[str, Compact],
    tables: list[str],
    measures: str,
) -> None:
    """Load an experiment's work, and write its `tables` and the gate's `measures`.

    The first four arguments are files. `names` has the names of the `problems` and of the `studies`, in the
    order of their files, and `view` is the kind's function, as `module:name`. `compact` has the layouts of
    the tables that also get a form for a paper.
    """
    work = Work(
        dict(zip(names["problems"], map(StoredProblem.load, data), strict=True)),
        dict(zip(names["problems"], map(store.load, references), strict=False)),
        join_chunks(map(store.load, runs)),
        dict(zip(names["studies"], map(store.load, studies), strict=True)),
        methods,
        design,
    )
    made = pkgutil.resolve_name(view)(work)
    write_tables([path for path in tables if not path.endswith(COMPACT_END)], made.tables)
    for name, layout in compact.items():
        text = to_compact(made.tables[layout.table or name], layout)
        store.write_text(Path(tables[0]).with_name(name + COMPACT_END), text)
    write_measures(measures, made.measures)
