"""The model that `compose` builds: its parts side by side, each with its own block of the state."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model.components import Component
from dynprobit.model.labels import by_name
from dynprobit.model.model import Model, state_order
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.algebra.stacks import Stack
from dynprobit.numerics.arrays import Array


def _blocks(parts: Sequence[Component]) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *accumulate(len(part.states()) for part in parts)])]


def _joined(parts: Sequence[Component], spans: Array) -> tuple[Array, Array]:
    """Return the block-diagonal G and W of the `parts` for each of the `spans`, packed if they can be."""
    blocks = _blocks(parts)
    G, W = np.zeros((2, len(spans), blocks[-1].stop, blocks[-1].stop))
    for part, block in zip(parts, blocks, strict=True):
        G[:, block, block], W[:, block, block] = part.over(spans)
    return Stack.packed_form(G), Stack.packed_form(W)


def _with_diagonal(part: Component, name: str, entries: Array) -> Component:
    """Return the `part` with the `entries`, one for each of its states, as its W or P0."""
    if name not in part.numbers:
        return part
    size = part.numbers[name].size
    if size == 1 and np.any(entries != entries[0]):
        raise InputError(f"the states of {part.name} share one {name}, so give them the same")
    return part.changed(**{name: entries[:size]})


class ComposedModel(TimedModel):
    """A model whose G, W and P0 come from its parts.

    Parameters
    ----------
    parts
        The components, which are kept as an attribute.
    frame
        A model with the parts' F, and the labels, a0 and V. Its other matrices are not used.
    elapsed, basis, calendar
        As for `TimedModel`.

    Attributes
    ----------
    blocks : dict
        The slice of the states that each part has, by its name.
    """

    def __init__(
        self,
        parts: Sequence[Component],
        frame: Model,
        elapsed: Array,
        basis: Array | None = None,
        calendar: Any = None,
    ) -> None:
        self.parts = tuple(parts)
        self.blocks = dict(zip((part.name for part in parts), _blocks(parts), strict=True))
        G, W = map(Stack, _joined(parts, np.ones(1)))
        unit = frame.replace(G=G, W=W, P0=np.concatenate([part.prior() for part in parts]))
        super().__init__(unit, elapsed, basis, calendar)

    def _over(self, spans: Array) -> tuple[Array, Array]:
        return _joined(self.parts, spans)

    def rebuilt(self, parts: Sequence[Component], **changes: Any) -> "ComposedModel":
        """Return the model on the same rows with other `parts`, and with these `changes` to a0 or V."""
        frame = self.unit.replace(**changes) if changes else self.unit
        return ComposedModel(parts, frame, self.elapsed, self.basis, self.calendar)

    def replace(self, **changes: Any) -> Model:
        """Apply the `changes`. A new F, or a G or W for each time, gives a plain model, with no parts.

        One number or a diagonal for W or P0 sets those of the parts. An `AR` keeps its stationary prior.
        """
        if "F" in changes or any(np.ndim(changes.get(name, 0)) == 3 for name in "GW"):
            return Model.replace(self, **changes)
        self.unit.replace(**changes)  # which checks them
        parts = list(self.parts)
        for name in sorted(changes.keys() & {"G", "W", "P0"}):
            value = by_name(changes.pop(name), name, state_order(self, None), square=True)
            entries = np.array(value, object)
            if entries.ndim == 2 and not np.any(entries[~np.eye(self.p, dtype=bool)] != 0):
                entries = entries.diagonal()
            if entries.ndim > 1 or not any(name in part.numbers for part in parts):
                raise InputError(
                    f"the parts of this model cannot hold that {name}; compose other parts, or build a "
                    "dynprobit.Model from this one's matrices"
                )
            entries = np.broadcast_to(entries, self.p).copy()
            parts = [_with_diagonal(part, name, entries[self.blocks[part.name]]) for part in parts]
        return self.rebuilt(parts, **changes)
