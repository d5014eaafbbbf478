"""The kinds of outcome as plain values, which is how the config, stored problems and commands have them."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from dynprobit.errors import IntractableError
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary, Censored, Continuous, Ordinal, Outcome

_CLASSES: dict[str, Callable[..., Outcome]] = {
    "binary": Binary,
    "ordinal": Ordinal,
    "censored": Censored,
    "continuous": Continuous,
}
REFUSAL = "it does not take"  # starts the reason of a run whose method is not meant for the outcomes


def kinds_from(described: Sequence[Mapping[str, Any]] | None) -> Any:
    """Return `Model`'s argument `outcome`, from entries such as `{"kind": "censored", "lower": 0}`.

    A single entry stands for every outcome, and None for binary ones.
    """
    kinds = [
        _CLASSES[own["kind"]](**{key: value for key, value in own.items() if key != "kind"})
        for own in described or [{"kind": "binary"}]
    ]
    return kinds if len(kinds) > 1 else kinds[0]


def kind_name(kind: Outcome) -> str:
    """Return the config's word for this `kind`."""
    return type(kind).__name__.lower()


def describe(kind: Outcome) -> dict[str, Any]:
    """Return the entry from which `kinds_from` makes this `kind`. An absent limit is None."""
    entry: dict[str, Any] = {"kind": kind_name(kind)}
    if isinstance(kind, Ordinal):
        entry["cuts"] = list(kind.cuts)
    if isinstance(kind, Censored):
        limits = {"lower": kind.lower, "upper": kind.upper}
        entry |= {name: limit if math.isfinite(limit) else None for name, limit in limits.items()}
    return entry


def refuse_others(model: Model, taken: Collection[str], advice: str) -> None:
    """Raise `IntractableError`, with this `advice`, unless each kind in `model` is named in `taken`."""
    for kind in model.outcomes:
        if kind_name(kind) not in taken:
            raise IntractableError(f"{REFUSAL} {kind_name(kind)} outcomes; {advice}")
