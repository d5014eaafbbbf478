"""A model with its series, as the jobs read it."""

from typing import Any, NamedTuple

from dynprobit.bench.running.outcomes import kinds_from
from dynprobit.data import store
from dynprobit.errors import InputError
from dynprobit.model.model import Model, restrict
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.arrays import Array


class StoredProblem(NamedTuple):
    """A `model` and its outcomes `y`, with the labels of the times and of the states."""

    model: Model
    y: Array  # (n, m)
    dates: list[str]  # empty where the series has none
    states: list[str]

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "StoredProblem":
        """Build the problem from its stored `record`. One without the key `outcome` is binary."""
        model = Model(record["F"], **record["model"], outcome=kinds_from(record.get("outcome")))
        timed = TimedModel(model, record["elapsed"]) if "elapsed" in record else model
        return cls(timed, record["y"], record["dates"], record["states"])

    @classmethod
    def load(cls, path: str) -> "StoredProblem":
        """Read the problem from the file `path`."""
        return cls.from_record(store.load(path))

    def head(self, n: int) -> "StoredProblem":
        """Return the problem cut to its first `n` times."""
        return StoredProblem(restrict(self.model, slice(n)), self.y[:n], self.dates[:n], self.states)

    def batch_size(self, split: str | None) -> int:
        """The number of times up to the date or count `split`; a third of them by default."""
        if split is None:
            return max(self.model.n // 3, 1)
        if split.isdigit() and not (self.dates and len(split) == 4):
            size = int(split)
        else:
            size = sum(date[: len(split)] <= split for date in self.dates)
        if not 0 < size < self.model.n:
            raise InputError(f"{split!r} must be a date (YYYY-MM-DD) or a count that lies within the series")
        return size
