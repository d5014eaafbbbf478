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


class _Scores(pd.Series):
    """A Series that differs only in how it prints."""

    def __repr__(self) -> str:
        errors = self.attrs.get("reference_errors", {})
        shown = {
            name: bound(errors[name]) if is_within(value, errors.get(name, 0.0)) else f"{value:.4g}"
            for name, value in self.items()
        }
        return pd.Series(shown, dtype=object).to_string()


def totals(card: Scorecard) -> pd.Series:
    """Return the means of a scorecard, `card`, by metric."""
    scores = _Scores(card.totals(), dtype=float)
    scores.attrs["reference_errors"] = dict(card.reference.errors)
    return scores


def by_time(card: Scorecard) -> pd.DataFrame:
    """Return a scorecard, `card`, with a row for each scored time `t` and `state`, both counted from 1."""
    count, p = card.reference.sd.shape
    places = {"t": np.repeat(card.reference.times, p) + 1, "state": np.tile(np.arange(1, p + 1), count)}
    return pd.DataFrame(places | {name: values.ravel() for name, values in card.by_time().items()})
