"""A scorecard as pandas objects. A score within the reference's own error is printed as a bound."""

import numpy as np
import pandas as pd

from dynprobit.scoring.scorecard import Scorecard


def is_within(score: float, reference_error: float) -> bool:
    """Say whether a `score` is too small for a reference with this error to measure.

    Even the exact law is about `reference_error` from the reference, so a score under twice that says no
    more.
    """
    return abs(score) < 2 * reference_error


def bound(reference_error: float) -> str:
    """Return what is shown in place of such a score."""
    return f"< {2 * reference_error:.2g}"


def _shown(score: float, reference_error: float) -> str:
    return bound(reference_error) if is_within(score, reference_error) else f"{score:.4g}"


class _Scores(pd.Series):
    """A Series that differs only in how it prints."""

    def __repr__(self) -> str:
        errors = self.attrs.get("reference_errors", {})
        shown = {name: _shown(value, errors.get(name, 0.0)) for name, value in self.items()}
        return pd.Series(shown, dtype=object).to_string()


class _Rows(pd.DataFrame):
    """A DataFrame that differs only in how it prints."""

    def _with_bounds(self) -> pd.DataFrame:
        errors = {
            name: error for name, error in self.attrs.get("reference_errors", {}).items() if name in self
        }
        shown = {name: [_shown(value, error) for value in self[name]] for name, error in errors.items()}
        return pd.DataFrame(self).assign(**shown)

    def __repr__(self) -> str:
        return repr(self._with_bounds())

    def _repr_html_(self) -> str | None:
        return self._with_bounds()._repr_html_()


def totals(card: Scorecard) -> pd.Series:
    """Return the means of a scorecard, `card`, by metric."""
    scores = _Scores(card.totals(), dtype=float)
    scores.attrs["reference_errors"] = dict(card.reference.errors)
    return scores


def by_time(card: Scorecard) -> pd.DataFrame:
    """Return a scorecard, `card`, with a row for each scored time `t` and `state`, both counted from 1."""
    count, p = card.reference.sd.shape
    places = {"t": np.repeat(card.reference.times, p) + 1, "state": np.tile(np.arange(1, p + 1), count)}
    rows = _Rows(places | {name: values.ravel() for name, values in card.by_time().items()})
    rows.attrs["reference_errors"] = dict(card.reference.errors)
    return rows
