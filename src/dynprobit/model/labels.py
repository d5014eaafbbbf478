"""The labels of pandas input, which are matched by name and never overruled by position."""

import sys
from typing import Any

from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array

Index = Any  # a pandas index, or None for no labels


def axes_of(value: Any) -> list[Index]:
    """The axes of a Series or a DataFrame. Anything else has none."""
    pandas = sys.modules.get("pandas")  # whoever holds a table has imported it
    return value.axes if pandas and isinstance(value, pandas.Series | pandas.DataFrame) else []


def _holds_tables(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and bool(axes_of(value[0]))


def row_labels(value: Any) -> Index:
    return next(iter(axes_of(value)), None)


def last_labels(value: Any) -> Index:
    """The labels along the last axis of a table, or of a list of tables."""
    return next(reversed(axes_of(value[0] if _holds_tables(value) else value)), None)


def column_labels(value: Any) -> Index:
    """As `last_labels`, but a Series is one column, whose labels belong to the rows."""
    return None if len(axes_of(value)) == 1 else last_labels(value)


def is_count(labels: Index) -> bool:
    """Whether these are pandas' default 0, 1, 2, …"""
    return type(labels).__name__ == "RangeIndex" and labels.start == 0


def agree(first: Index, second: Index) -> bool:
    """Whether position may pair two axes. pandas' own count yields to labels that do not contradict it."""
    if first is None or second is None or first.equals(second):
        return True
    count, other = (first, second) if is_count(first) else (second, first)
    if not is_count(count):
        return False
    return all(place in (-1, own) for own, place in enumerate(count.get_indexer(other.to_flat_index())))


def first_names(*candidates: Index) -> Index:
    """The first labels given, but for pandas' own count where later labels can stand in for it."""
    names: Index = None
    for labels in candidates:
        is_default = is_count(names) and names.step == 1
        if names is None or (
            is_default and labels is not None and not names.equals(labels) and agree(names, labels)
        ):
            names = labels
    return names


def is_reordering(labels: Index, names: Index) -> bool:
    if labels is None or names is None or labels.equals(names):
        return False
    return len(labels) == len(names) and names.is_unique and set(labels) == set(names)


def listed(labels: Index) -> str:
    return ", ".join(map(repr, labels[:8])) + ", …" * (len(labels) > 8)


def order_of(labels: Index, names: Index, argument: str) -> Array | slice:
    """What indexes an axis with these labels so that it follows `names`."""
    if is_reordering(labels, names):
        return labels.get_indexer(names)
    if not agree(labels, names):
        raise InputError(f"{argument} has the labels {listed(labels)}, but needs {listed(names)}")
    return slice(None)


def by_name(value: Any, argument: str, names: Index, *, square: bool = False) -> Any:
    """A table, or a list of them, with its last axis in the order of `names`; both axes if `square`."""
    if _holds_tables(value):
        return [by_name(table, argument, names, square=square) for table in value]
    axes = axes_of(value)
    if not axes:
        return value
    last = order_of(axes[-1], names, argument)
    if len(axes) == 1:
        return value.iloc[last]
    if not square:
        return value.iloc[:, last]
    # A square table with names on one axis alone has the same order on both.
    rows, columns = (first_names(*pair) for pair in (axes, axes[::-1]))
    return value.iloc[order_of(rows, names, argument), order_of(columns, names, argument)]
