"""A model with its series, as the tasks read it."""

from typing import Any, NamedTuple

from dynprobit.bench import store
from dynprobit.model import Model, restrict
from dynprobit.numerics.arrays import Array


class Problem(NamedTuple):
    model: Model
    y: Array  # (n, m)
    dates: list[str]  # empty where the series has none
    states: list[str]

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Problem":
        return cls(Model(record["F"], **record["model"]), record["y"], record["dates"], record["states"])

    @classmethod
    def load(cls, path: str) -> "Problem":
        return cls.from_record(store.load(path))

    def head(self, n: int) -> "Problem":
        return Problem(restrict(self.model, slice(n)), self.y[:n], self.dates[:n], self.states)
