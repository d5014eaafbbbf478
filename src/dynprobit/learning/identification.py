"""The refusal of free parameters that the outcomes cannot determine.

Classes say only between which cut points z lies. They stay the same if z and the cuts are stretched together,
or shifted together, so something fixed must rule out each of those moves. The prior of the first state does
not count: an estimate that rested on it would follow `P0`, however long the series.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from dynprobit.errors import InputError
from dynprobit.learning.coordinates import Coordinate
from dynprobit.model import places
from dynprobit.model.free import Free
from dynprobit.model.model import Model, free_arguments, is_binary, state_labels
from dynprobit.model.outcomes import Classes, Ordinal, Outcome, intervals_of
from dynprobit.model.parameters import places_of
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import Array

_ROUNDING = 1e-11  # an eigenvalue under this, of a matrix with a unit diagonal, is 0


def _free_cuts(kind: Outcome) -> dict[int, tuple[Free, float]]:
    return kind.frees if isinstance(kind, Ordinal) else {}


def _fixed_cuts(kind: Outcome) -> list[float]:
    return [cut for cut in kind.cuts if isinstance(cut, float)] if isinstance(kind, Classes) else []


def _shifting_state(model: Model, seen: Array, movable: Sequence[int]) -> int | None:
    """Return a state that can shift for all time, and take the cuts of some `movable` outcomes with it.

    The unknowns are the shifts of the states, of each outcome's z, and of each free cut. They must solve
    linear equations, whose squares add up to `gram`.
    """
    unit, p, m, G = per_unit(model)[0], model.p, model.m, model.compact.dynamics.G
    frees = list(dict.fromkeys(free for kind in model.outcomes for free, _ in _free_cuts(kind).values()))
    gram, unknowns = np.zeros((p + m + len(frees),) * 2), np.eye(p + m + len(frees))
    for j, kind in enumerate(model.outcomes):
        rows, own = np.column_stack([model.F[seen[:, j], j], -np.ones(seen[:, j].sum())]), [*range(p), p + j]
        gram[np.ix_(own, own)] += rows.T @ rows / max(len(rows), 1)
        equations = [] if j in movable else [unknowns[p + j]]
        for free, sign in _free_cuts(kind).values():
            equations.append(unknowns[p + j] - sign * unknowns[p + m + frees.index(free)])
        gram += np.transpose(equations) @ np.array(equations)
    # The shift must last from one time to the next, and the prior must allow it.
    moves = G.packed - (1.0 if G.is_diagonal else np.eye(p))
    lasting = (
        np.diag((moves**2).max(axis=(0, 1)))
        if G.is_diagonal
        else np.tensordot(moves, moves, ((0, 1), (0, 1)))
    )
    spread = model.P0.copy()
    for place in (place for own in places_of(unit).values() for place in own):
        if place.kind in (places.PRIOR_MEAN, places.PRIOR_VARIANCE):
            spread[place.states, place.states] += 1.0
    pinned = _null_space(spread)[0]
    weights = np.sqrt(np.where(gram.diagonal()[:p] > 0, gram.diagonal()[:p], 1.0))
    for equation in (lasting, pinned @ pinned.T):
        sizes = np.abs(equation / np.outer(weights, weights)).max(axis=1, keepdims=True)
        rows = equation / np.where(sizes > 0, sizes, 1.0) / weights[:, None]
        gram[:p, :p] += rows.T @ rows
    shifts, scales = _null_space(gram)
    effects = np.abs((shifts * scales[:, None])[:p] @ shifts[p + np.array(movable)].T).max(axis=1)
    return int(effects.argmax()) if effects.max() > 1e-6 else None


def _null_space(matrix: Array) -> tuple[Array, Array]:
    """Return columns that span the null space of a covariance `matrix`, and the scale of each of its rows."""
    scales = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0))
    values, vectors = np.linalg.eigh(matrix / np.outer(scales, scales))
    return vectors[:, values < _ROUNDING] / scales[:, None], scales


def _check_location(model: Model, seen: Array) -> None:
    movable = [
        j
        for j, kind in enumerate(model.outcomes)
        if _free_cuts(kind) and not _fixed_cuts(kind) and seen[:, j].any()
    ]
    if movable and (state := _shifting_state(model, seen, movable)) is not None:
        raise InputError(
            f"the model's location is not identified: every cut point is free, and the state "
            f"{state_labels(model)[state]!r} can shift with them, as an intercept does; fix one cut, as in "
            "Ordinal([0, Free(1)]), or make them symmetric, as in Ordinal([-c, c]), or drop the intercept"
        )


def _scale_groups(model: Model, seen: Array) -> Array:
    """Number the m outcomes and then the p states, so that those which must stretch together are alike."""
    m, dynamics = model.m, per_unit(model)[0].compact.dynamics
    links = np.zeros((m + model.p,) * 2, bool)
    links[:m, m:] = np.any((model.F != 0) & seen[:, :, None], axis=0)
    for stack in (stack for stack in (dynamics.G, dynamics.W) if not stack.is_diagonal):
        links[m:, m:] |= stack.packed.any(axis=0)
    for own in places_of(model).values():
        scaled = [place for place in own if place.kind in (places.STEP, places.NOISE, places.CUT)]
        tied = [j for place in scaled for j in (*place.outcomes, *(m + state for state in place.states))]
        links[np.ix_(tied, tied)] = True
    return csgraph.connected_components(links, directed=False)[1]


def _check_scale(model: Model, y: Array) -> None:
    unit, seen = per_unit(model)[0], ~np.isnan(y)
    if (entries := free_arguments(unit).get("V")) is None:
        return
    diagonals = entries.diagonal(axis1=-2, axis2=-1) if entries.ndim > 1 else entries
    is_free = np.vectorize(lambda own: isinstance(own, Free))(diagonals)
    anchors = np.zeros(model.m + model.p, bool)
    anchors[: model.m] = np.any(seen & (~is_free | (intervals_of(model.outcomes, y).width == 0)), axis=0)
    movable = [j for j, cuts in enumerate(map(_fixed_cuts, model.outcomes)) if len(cuts) == 1 and cuts[0]]
    for j, kind in enumerate(model.outcomes):
        if seen[:, j].any() and any(cuts := _fixed_cuts(kind)):  # one is enough if nothing can shift z to it
            anchors[j] |= len(cuts) > 1 or _shifting_state(model, seen, movable) is None
    if is_binary(model):  # a fixed W leaves V to say how noisy the outcomes are beside the state's steps
        anchors[model.m :] = unit.W.diagonal(axis1=1, axis2=2).any(axis=0)
        for place in (place for own in places_of(model).values() for place in own):
            if place.kind in (places.STEP, places.INNOVATION):
                anchors[model.m + np.array(place.states)] = False
    groups = _scale_groups(model, seen)
    for j in np.flatnonzero(seen.any(axis=0) & ~np.isin(groups[: model.m], groups[anchors]))[:1]:
        kind, whose = model.outcomes[j], f" for column {j} of y" if model.m > 1 else ""
        remedy = ", or fix two cut points" if isinstance(kind, Ordinal) and len(kind.cuts) > 1 else ""
        what = "classes" if isinstance(kind, Classes) else "values that are all censored"
        raise InputError(
            f"the model's scale is not identified: V is free{whose}, but {what} stay the same when the "
            f"states and the noise grow together; fix V, as with V=1{remedy}"
        )


def check_identified(model: Model, y: Array) -> None:
    """Raise an `InputError` if the outcomes `y`, (n, m), leave the `model`'s location or scale open."""
    _check_location(model, ~np.isnan(y))
    _check_scale(model, y)


def unplaced_cut(model: Model, y: Array, coordinates: Sequence[Coordinate]) -> str:
    """Say which free cut has no observed class on one side of it, and so no peak; or return ""."""
    for own in (own for own in coordinates if own.kind == places.CUT):
        neighbours = [
            (side * sign, index + (side > 0), j)
            for j, kind in enumerate(model.outcomes)
            for index, (free, sign) in _free_cuts(kind).items()
            for side in (-1, 1)
            if free is own.free
        ]
        held = {side for side, label, j in neighbours if np.any(y[:, j] == label)}
        for label in (label for side, label, _ in neighbours if side not in held):
            return (
                f"class {label} never occurs, so {own.name} has no estimate; fix that cut, or merge classes"
            )
    return ""
