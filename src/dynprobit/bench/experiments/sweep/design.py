"""The settings of a sweep. A setting gives each factor a level, and has its own simulated series."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from dynprobit.bench.config.factors import DEFAULT_LEVELS
from dynprobit.errors import InputError

_MOST_SETTINGS = 10_000

Levels = dict[str, Any]  # by factor


def _spelled(level: Any) -> str:
    return level if isinstance(level, str) else f"{level:.15g}"


def completed(levels: Mapping[str, Any]) -> Levels:
    """Return these `levels` with the default of each factor that they leave out."""
    whole = DEFAULT_LEVELS | dict(levels)
    return whole | {"true_W": whole.get("true_W", whole["W"])}


def name_of(setting: Levels) -> str:
    """Name a complete `setting` by its length and by whatever is not at its default, as `days=30 rate=0.1`.

    The name does not depend on the rest of the sweep, so adding a factor or a level reruns nothing.
    """
    usual = completed({"W": setting["W"]}) | {"W": DEFAULT_LEVELS["W"], "days": None}
    return " ".join(f"{name}={_spelled(setting[name])}" for name in usual if setting[name] != usual[name])


def design_of(base: Mapping[str, Any], vary: Mapping[str, Sequence[Any]], cross: bool) -> list[Levels]:
    """List the rows of a sweep.

    Parameters
    ----------
    base
        The level at which each factor stays while it is not varied.
    vary
        The levels to try, by factor.
    cross
        Whether to take every combination of the levels, and not one factor at a time.

    Returns
    -------
    list of dict
        Each has the `factor` and the `level` that it tries, the name of its setting as `problem`, and every
        factor's level. Rows may share a setting. A combination has its factors and levels joined by commas.
    """
    if (count := (math.prod if cross else sum)(map(len, vary.values()))) > _MOST_SETTINGS:
        raise InputError(f"it makes {count:,} settings, over the limit of {_MOST_SETTINGS:,}")
    if cross:
        changes = [dict(zip(vary, levels, strict=True)) for levels in product(*vary.values())]
    else:
        changes = [{factor: level} for factor, levels in vary.items() for level in levels]
    rows = []
    for change in changes:
        setting, levels = completed({**base, **change}), list(change.values())
        level = levels[0] if len(levels) == 1 else ", ".join(map(_spelled, levels))
        rows.append({"factor": ", ".join(change), "level": level, "problem": name_of(setting), **setting})
    return rows
