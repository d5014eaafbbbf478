"""A model's free parameters: where they stand, their names, and the model at other values of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dynprobit.errors import InputError
from dynprobit.model import places
from dynprobit.model.composed import ComposedModel
from dynprobit.model.free import Free, frees_in, substituted
from dynprobit.model.model import Model, free_arguments, state_labels
from dynprobit.model.outcomes import Ordinal
from dynprobit.model.places import Place
from dynprobit.model.timed import per_unit

_KINDS = {
    "W": places.STEP,
    "P0": places.PRIOR_VARIANCE,
    "a0": places.PRIOR_MEAN,
    "G": places.PERSISTENCE,
    "V": places.NOISE,
}


def _of_matrices(model: Model) -> Iterator[tuple[Free, Place]]:
    names = state_labels(model)
    for argument, entries in free_arguments(model).items():
        for index, free in frees_in(entries):
            row, column = (index * 2)[-2:]
            if argument == "V":
                yield free, Place(places.NOISE, (), "V", f"V[{row + 1}]" if model.m > 1 else "V", (row,))
            elif row != column:
                yield free, Place(places.COUPLING, (row,), "G", f"G[{names[row]}, {names[column]}]")
            else:
                label = f"{argument}[{names[row]}]" if model.p > 1 else argument
                yield free, Place(_KINDS[argument], (row,), argument, label)


def _of_cuts(model: Model) -> Iterator[tuple[Free, Place]]:
    """Outcomes of one kind share a place, so that a cut point which they all have is still "cut 1"."""
    kinds = [kind for kind in dict.fromkeys(model.outcomes) if isinstance(kind, Ordinal) and kind.frees]
    for kind in kinds:
        columns = tuple(j for j, own in enumerate(model.outcomes) if own == kind)
        suffix = f"[{columns[0] + 1}]" if len(kinds) > 1 else ""
        for index, (free, sign) in sorted(kind.frees.items(), key=lambda item: item[1][1] < 0):
            label = f"{'-' * (sign < 0)}cut {index + 1}{suffix}"
            yield free, Place(places.CUT, (), label, label, columns)


def places_of(model: Model) -> dict[Free, list[Place]]:
    """Return the distinct places of each free parameter of `model`."""
    pairs = [*_of_matrices(per_unit(model)[0]), *_of_cuts(model)]
    if isinstance(model, ComposedModel):
        pairs[:0] = [pair for part in model.parts for pair in part.places(model.blocks[part.name].start)]
    found: dict[Free, list[Place]] = {}
    for free, place in dict.fromkeys(pairs):
        found.setdefault(free, []).append(place)
    return found


def names_of(found: Mapping[Free, list[Place]]) -> list[str]:
    """Name each parameter that `places_of` has `found`, or raise `InputError` if two were given one name."""
    taken = [free.name for free in found if free.name]
    for name in (name for name in taken if taken.count(name) > 1):
        raise InputError(f"two Free objects are named {name!r}; to tie them, use one object in both places")
    names = []
    for free, (first, *others) in found.items():
        name, count = free.name or (first.argument if others else first.label), 1
        while not free.name and (name + f" {count}" * (count > 1)) in taken:
            count += 1
        names.append(name + f" {count}" * (count > 1))
        taken.append(names[-1])
    return names


def with_values(model: Model, values: Mapping[Free, Any]) -> Model:
    """Return `model` with each `Free` replaced by its entry in `values`: a number, or another `Free`."""
    changes = {name: substituted(own, values) for name, own in free_arguments(per_unit(model)[0]).items()}
    if any(isinstance(kind, Ordinal) and kind.frees for kind in model.outcomes):
        changes["outcome"] = [
            kind.at(values) if isinstance(kind, Ordinal) else kind for kind in model.outcomes
        ]
    if not isinstance(model, ComposedModel):
        return model.replace(**changes)
    parts = [
        part.changed(**{name: substituted(own, values) for name, own in part.numbers.items()})
        for part in model.parts
    ]
    return model.rebuilt(parts, **changes)


def static_form(model: Model) -> Model:
    """Return `model` with no noise in its state, as the baseline that shows what the dynamics add.

    A composed model keeps its fixed seasons and straight trends, and loses its autoregressions. In any other,
    states that would decay toward 0 stay constant.
    """
    G = per_unit(model)[0].compact.dynamics.G
    if isinstance(model, ComposedModel) or len(G) > 1 or not G.is_diagonal:
        return model.replace(W=0.0)
    return model.replace(W=np.zeros(model.p), G=np.where(G.packed[0, 0] >= 0, 1.0, G.packed[0, 0]))
