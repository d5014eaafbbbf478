"""Matching pandas input by its labels.

Where two inputs both have labels, the labels decide which entries belong together, and position never
overrules them. A "table" here is a Series or a DataFrame. pandas' default labels 0, 1, 2, … are called a
"count": the user seldom chose them, so they pair by position with any labels that do not contradict them.
"""

import sys
from typing import Any

from dynprobit.errors import InputError
from dynprobit.numerics.arrays import Array

Index = Any  # a pandas index, or None for no labels


def axes_of(value: Any) -> list[Index]:
    """Return the index of each axis if `value` is a Series or a DataFrame, and otherwise an empty list."""
    pandas = sys.modules.get("pandas")  # whoever holds a table has imported it
    return value.axes if pandas and isinstance(value, pandas.Series | pandas.DataFrame) else []


def _holds_tables(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0 and bool(axes_of(value[0]))


def row_labels(value: Any) -> Index:
    """Return the labels of the rows if `value` is a table, and otherwise None."""
    return next(iter(axes_of(value)), None)


def last_labels(value: Any) -> Index:
    """Return the labels of the last axis if `value` is a table or a list of tables, and otherwise None."""
    return next(reversed(axes_of(value[0] if _holds_tables(value) else value)), None)


def column_labels(value: Any) -> Index:
    """Return the labels of the columns of `value`, or None. A Series is one column without a label."""
    return None if len(axes_of(value)) == 1 else last_labels(value)


def is_count(labels: Index) -> bool:
    """Return whether `labels` are a range from 0, as pandas gives by default."""
    return type(labels).__name__ == "RangeIndex" and labels.start == 0


def agree(first: Index, second: Index) -> bool:
    """Return whether two axes, with the labels `first` and `second`, may be paired by position.

    They may if either has no labels or both have the same. If one is a count, they may unless a label that
    both hold stands in different places.
    """
    if first is None or second is None or first.equals(second):
        return True
    count, other = (first, second) if is_count(first) else (second, first)
    if not is_count(count):
        return False
    return all(place in (-1, own) for own, place in enumerate(count.get_indexer(other.to_flat_index())))


def first_names(*candidates: Index) -> Index:
    """Return the first of the `candidates` that is not None, or None.

    A count gives way to later labels that agree with it, since those are more informative.
    """
    names: Index = None
    for labels in candidates:
        is_default = is_count(names) and names.step == 1
        if names is None or (
            is_default and labels is not None and not names.equals(labels) and agree(names, labels)
        ):
            names = labels
    return names


def is_reordering(labels: Index, names: Index) -> bool:
    """Return whether `labels` are the distinct `names` in a different order."""
    if labels is None or names is None or labels.equals(names):
        return False
    return len(labels) == len(names) and names.is_unique and set(labels) == set(names)


def listed(labels: Index) -> str:
    """Return the first eight `labels` as text for a message."""
    return ", ".join(map(repr, labels[:8])) + ", …" * (len(labels) > 8)


def order_of(labels: Index, names: Index, argument: str) -> Array | slice:
    """Return the indexer that puts an axis with these `labels` in the order of `names`.

    Raises `InputError`, which names the user's `argument`, if the two can be paired neither by name nor by
    position.
    """
    if is_reordering(labels, names):
        return labels.get_indexer(names)
    if not agree(labels, names):
        raise InputError(f"{argument} has the labels {listed(labels)}, but needs {listed(names)}")
    return slice(None)


def by_name(value: Any, argument: str, names: Index, *, square: bool = False) -> Any:
    """Reorder the last axis of a table so that it follows `names`.

    Parameters
    ----------
    value
        A table or a list of tables. Anything else is returned as it is.
    argument
        The name of the user's argument, for messages.
    names
        The labels in the order wanted, or None to keep the order.
    square
        Whether to reorder a DataFrame's rows too, as for a covariance matrix.

    Raises
    ------
    InputError
        If the table's labels can be paired with `names` neither by name nor by position.
    """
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
