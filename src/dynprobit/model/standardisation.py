"""The centre and scale that `from_table(standardise=True)` took from its covariates."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from dynprobit.model.labels import Index, last_labels
from dynprobit.numerics.arrays import Array, as_floats

_MARGIN = 3.0  # standard deviations beyond the table's range, within which a value is plausible


class Standardisation(NamedTuple):
    """A row in the table's own units, times `basis`, is a row of F. Every axis follows `names`."""

    names: Index
    basis: Array  # (p, p)
    extremes: Array  # (2, p): the least and the greatest of each column of F

    @property
    def scale(self) -> Array:
        return 1 / self.basis.diagonal()

    @property
    def centre(self) -> Array:
        return (np.diag(self.basis.diagonal()) - self.basis).sum(axis=0) * self.scale

    def covers(self, labels: Index) -> bool:
        """Whether these are the states' names, in any order."""
        return labels is not None and len(labels) == len(self.names) and set(labels) == set(self.names)

    def following(self, names: Index) -> "Standardisation":
        """The same, with the states in the order of `names`."""
        order = self.names.get_indexer(names)
        return Standardisation(names, self.basis[order[:, None], order], self.extremes[:, order])

    def _is_plausible(self, rows: Array) -> bool:
        low, high = self.extremes
        return bool(np.all((rows >= low - _MARGIN) & (rows <= high + _MARGIN)))

    def read(self, rows: Array, given: Any) -> Array:
        """Rows of F from `rows` (..., p), the numbers of the user's `given` in the order of `names`.

        Labelled input is in the table's own units, and any other is already standardised.
        """
        is_labelled, converted = self.covers(last_labels(given)), rows @ self.basis
        meant, other = (converted, rows) if is_labelled else (rows, converted)
        if self._is_plausible(other) and not self._is_plausible(meant):
            warnings.warn(
                f"F lies far outside the table's range, and looks {'' if is_labelled else 'un'}standardised; "
                "labelled F is read in the table's own units, and a plain array as standardised",
                stacklevel=3,
            )
        return meant

    def read_design(self, F: Any) -> Any:
        """A new F for the whole model, standardised if it is a table whose columns are `names`."""
        if getattr(F, "columns", None) is None:
            return F
        return type(F)(self.read(as_floats(F, "F"), F), F.index, F.columns)
