"""Converting covariates from a table's own units to those of `from_table(standardise=True)`."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from dynprobit.model.labels import Index, last_labels
from dynprobit.numerics.arrays import Array, as_floats

_MARGIN = 3.0  # standard deviations beyond the table's range, within which a value is plausible


class Standardisation(NamedTuple):
    """The linear map that standardised a table's covariates, and the range that they had afterwards.

    A row in the table's own units, times `basis`, is a row of F. The intercept's row of `basis` does the
    centring. Every axis follows `names`, the names of the states.
    """

    names: Index
    basis: Array  # (p, p)
    extremes: Array  # (2, p): the least and the greatest of each column of F

    @property
    def scale(self) -> Array:
        """What each covariate was divided by, (p,)."""
        return 1 / self.basis.diagonal()

    @property
    def centre(self) -> Array:
        """What was subtracted from each covariate, (p,)."""
        return (np.diag(self.basis.diagonal()) - self.basis).sum(axis=0) * self.scale

    def covers(self, labels: Index) -> bool:
        """Return whether `labels` are the states' names, in any order."""
        return labels is not None and len(labels) == len(self.names) and set(labels) == set(self.names)

    def following(self, names: Index) -> "Standardisation":
        """Return the same standardisation with the states in the order of `names`."""
        order = self.names.get_indexer(names)
        return Standardisation(names, self.basis[order[:, None], order], self.extremes[:, order])

    def _is_plausible(self, rows: Array) -> bool:
        low, high = self.extremes
        return bool(np.all((rows >= low - _MARGIN) & (rows <= high + _MARGIN)))

    def read(self, rows: Array, given: Any) -> Array:
        """Return new covariates as standardised rows of F, with a warning if they seem to be in other units.

        Parameters
        ----------
        rows : (..., p) array
            The numbers of `given`, in the order of `names`.
        given
            What the user gave. If it is labelled with the states' names, it is in the table's own units and
            is converted. Anything else is taken as standardised already.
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
        """Return a whole new `F`, standardised if it is a DataFrame, whose columns must then be `names`."""
        if getattr(F, "columns", None) is None:
            return F
        return type(F)(self.read(as_floats(F, "F"), F), F.index, F.columns)
