"""The plain values of a description, to and from JSON with its arrays set aside.

A value that JSON lacks becomes {"$": its kind, "of": its parts}. The kinds are a closed list, and nothing is
imported or evaluated by a name that a file gives.
"""

import re
import zoneinfo
from collections.abc import Callable
from datetime import date, datetime, timedelta, timezone
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from dynprobit.errors import InputError
from dynprobit.model.free import Free, Negated
from dynprobit.numerics.arrays import Array

_known_zones = cache(zoneinfo.available_timezones)


def _zone_name(zone: Any) -> str | float | None:
    """A time zone's name, or else its fixed offset in seconds."""
    if zone is None:
        return None
    name = re.sub(r"^tzfile\('(?:.*zoneinfo/)?(.*)'\)$", r"\1", str(zone))  # dateutil's form
    if name in _known_zones():
        return name
    if (offset := zone.utcoffset(None)) is None:
        raise InputError(f"the time zone {zone} cannot be saved; use one with a name, such as 'Europe/Rome'")
    return offset.total_seconds()


def _dates(moments: Array, zone: Any, step: str | None, name: Any) -> pd.DatetimeIndex:
    dates = pd.DatetimeIndex(moments, name=name)
    if isinstance(zone, str) and zone not in _known_zones():
        raise InputError(f"its time zone {zone!r} is unknown here")
    if zone is not None:
        zone = zone if isinstance(zone, str) else timezone(timedelta(seconds=zone))
        dates = dates.tz_localize("UTC").tz_convert(zone)
    try:
        return pd.DatetimeIndex(dates, freq=step) if step else dates
    except ValueError:  # a frequency with its own holidays has no name, and is not needed
        return dates


@cache
def _distributions() -> dict[str, Any]:
    from scipy import stats

    return {own.name: own for own in vars(stats).values() if isinstance(own, stats.rv_continuous)}


def _prior_parts(prior: Any) -> list[Any] | None:
    if prior is None:
        return None
    name = prior.dist.name
    if type(_distributions().get(name)) is not type(prior.dist):
        raise InputError("only a prior that scipy.stats has by name, such as expon, can be saved")
    return [name, list(prior.args), prior.kwds]


def _free(start: float, name: str | None, low: float | None, high: float | None, prior: Any) -> Free:
    return Free(start, name, low, high, prior and _distributions()[prior[0]](*prior[1], **prior[2]))


def _objects(shape: list[int], entries: list[Any]) -> Array:
    return np.fromiter(entries, object).reshape(shape)


def _index_parts(index: pd.Index) -> tuple[str, list[Any]]:
    match index:
        case pd.MultiIndex():
            return "levels", [index.get_level_values(j) for j in range(index.nlevels)]
        case pd.RangeIndex():
            return "range", [index.start, index.stop, index.step, index.name]
        case pd.DatetimeIndex():
            moments = (index if index.tz is None else index.tz_convert(None)).to_numpy()
            return "dates", [moments, _zone_name(index.tz), index.freqstr, index.name]
        case pd.PeriodIndex():
            return "periods", [index.asi8, index.freqstr, index.name]
        case pd.CategoricalIndex():
            return "categories", [index.codes, index.categories, index.ordered, index.name]
    return "index", [index.values if isinstance(index.dtype, np.dtype) else index.tolist(), index.name]


def _parts(value: Any) -> tuple[str, list[Any]]:
    """Return the kind of a `value`, and the arguments from which `_MAKERS` makes it."""
    match value:
        case tuple():
            return "tuple", list(value)
        case dict():
            return "pairs", [list(pair) for pair in value.items()]
        case np.ndarray():
            return "objects", [list(value.shape), list(value.flat)]
        case np.datetime64() | np.timedelta64():
            return "scalar", [np.array([value])]
        case pd.Index():
            return _index_parts(value)
        case datetime():
            return "label", [pd.DatetimeIndex([value])]
        case pd.Period() | pd.Timedelta():
            return "label", [pd.Index([value])]
        case date():
            return "date", [value.year, value.month, value.day]
        case pd.Interval():
            return "interval", [value.left, value.right, value.closed]
        case Negated():
            return "negated", [value.free]
        case _ if value is pd.NA:
            return "missing", []
    raise InputError(f"a label or value of type {type(value).__name__} cannot be saved; use text or numbers")


_MAKERS: dict[str, Callable[..., Any]] = {
    "tuple": lambda *items: items,
    "pairs": lambda *pairs: dict(pairs),
    "objects": _objects,
    "scalar": lambda array: array[0],
    "label": lambda index: index[0],
    "date": date,
    "interval": pd.Interval,
    "negated": Negated,
    "missing": lambda: pd.NA,
    "levels": lambda *levels: pd.MultiIndex.from_arrays(levels),
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "dates": _dates,
    "periods": lambda ordinals, step, name: pd.PeriodIndex.from_ordinals(ordinals, freq=step, name=name),
    "categories": lambda codes, known, ordered, name: pd.CategoricalIndex(
        pd.Categorical.from_codes(codes, known, ordered), name=name
    ),
    "index": lambda labels, name: pd.Index(
        labels, getattr(labels, "dtype", None), name=name, tupleize_cols=False
    ),
}


def encode(value: Any, arrays: list[Array], frees: dict[Free, int]) -> Any:
    """Return `value` as JSON can hold it. Its `arrays` are added to that list, and its `frees` numbered."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, None | bool | int | float | str):
        return value
    if isinstance(value, list):
        return [encode(own, arrays, frees) for own in value]
    if isinstance(value, dict) and all(isinstance(key, str) and key != "$" for key in value):
        return {key: encode(own, arrays, frees) for key, own in value.items()}
    if isinstance(value, np.ndarray) and value.dtype != object:
        arrays.append(value.copy(order="K"))  # the order in memory decides how later products round
        return {"$": "array", "of": [len(arrays) - 1]}
    if isinstance(value, Free):  # equal numbers are one object, which is what ties a parameter
        number = frees.setdefault(value, len(frees))
        kind, parts = (
            "free",
            [number, value.start, value.name, value.low, value.high, _prior_parts(value.prior)],
        )
    else:
        kind, parts = _parts(value)
    return {"$": kind, "of": encode(parts, arrays, frees)}


def decode(plain: Any, read_array: Callable[[int], Array], frees: dict[int, Free]) -> Any:
    """Undo `encode`. `read_array` gives an array by its number, and `frees` collects the parameters."""
    if isinstance(plain, list):
        return [decode(own, read_array, frees) for own in plain]
    if not isinstance(plain, dict):
        return plain
    if "$" not in plain:
        return {key: decode(own, read_array, frees) for key, own in plain.items()}
    kind, parts = plain["$"], decode(plain["of"], read_array, frees)
    if kind == "free":
        if parts[0] not in frees:
            frees[parts[0]] = _free(*parts[1:])
        return frees[parts[0]]
    return read_array(*parts) if kind == "array" else _MAKERS[kind](*parts)
