"""The model that `compose` builds: its parts side by side, each with its own block of the state."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from dynprobit.model.components import Component
from dynprobit.model.free import Free
from dynprobit.model.model import Model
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
        """Apply the `changes`. One number for W sets that of every part; other matrices end the parts."""
        step = changes.get("W")
        if changes.keys() <= {"W", "a0", "V", "outcome"} and (
            step is None or np.isscalar(step) or isinstance(step, Free)
        ):
            Model([1.0], W=changes.pop("W", 0.0))  # which checks it
            parts = [part.changed(W=np.full_like(part.numbers["W"], step)) for part in self.parts]
            return self.rebuilt(self.parts if step is None else parts, **changes)
        if (
            "F" in changes
            or np.all(self.elapsed[1:] == 1)
            or any(np.ndim(changes.get(name, 0)) == 3 for name in "GW")
        ):
            return Model.replace(self, **changes)
        return TimedModel(self.unit.replace(**changes), self.elapsed, self.basis, self.calendar)
