"""The truth about one problem, as scores are measured against it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.posterior.marginals import as_levels
from dynprobit.scoring.laws import Binned, Grid

ROLES = ("filter", "smoother")
_NONE = np.empty((0, 0))  # a reference for the log-likelihood alone has no laws
TAIL_LEVELS = np.array([0.01, 0.99])


def exact_laws(parts: Mapping[str, Any], row: int, prefix: str = "") -> Binned:
    """Return one `row` of laws: the arrays `low`, `width` and `masses` of `parts`, after a `prefix`."""
    low, width, masses = (parts[prefix + name][row] for name in ("low", "width", "masses"))
    points = masses.shape[1]
    return Binned(Grid(low, width / points, points), np.cumsum(masses, axis=1), np.zeros(len(low)))


def in_sds(values: Array, sd: Array) -> Array:
    """Divide `values` by `sd`. Where `sd` is 0 the entry becomes NaN, and is left out of means."""
    return values / np.where(sd > 0, sd, np.nan)


def mean_of(values: Array) -> float:
    """Return the mean of the `values` that are not NaN, or NaN if there are none."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


class Reference:
    """The exact law of each state at each scored time. `Problem.reference` gives it.

    Attributes
    ----------
    mean, sd : (times, p) array
        The exact means and standard deviations.
    times : list of int
        The scored times, counted from 0. They are all n times, unless the series is too long for that.
    kind : str
        How it was computed: "grid", "exact draws" or "hmc".
    error : float
        Its own `law_error`, which is 0 for the grid. A score under twice this says only that the method is
        too close for this reference to measure.
    errors : dict
        Its own error in each metric, by the metric's name.
    log_likelihood : float
        log p(y). Beyond the grid it is the twisted filter's estimate.
    """

    def __init__(self, record: Mapping[str, Any], role: str) -> None:
        others = tuple(f"{other}_" for other in ROLES if other != role)
        self.parts = parts = {
            name.removeprefix(f"{role}_"): value
            for name, value in record.items()
            if not name.startswith(others)
        }
        self.role, self.kind, self.times = role, parts["kind"], parts["times"]
        self.mean, self.sd, self.log_likelihood = (
            parts.get("mean", _NONE),
            parts.get("sd", _NONE),
            parts["log_likelihood"],
        )
        self.error = float(np.nan_to_num(mean_of(in_sds(parts.get("own_error", _NONE), self.sd))))
        paths = in_sds(parts["path_own_error"], parts["path_sd"]) if "path_sd" in parts else np.empty(0)
        self.errors = {
            "law_error": self.error,
            "wasserstein": mean_of(parts.get("own_error", _NONE)),
            "tail_error": mean_of(in_sds(parts.get("own_tail_error", _NONE), self.sd)),
            "path_error": mean_of(paths),
            "forecast_error": mean_of(parts["own_forecast_error"]),
            "log_likelihood_error": parts["log_likelihood_se"],
        }

    def __repr__(self) -> str:
        return f"Reference(role={self.role!r}, kind={self.kind!r}, error={self.error:.2g})"

    def quantile(self, q: Any) -> Array:
        """Give each state's exact quantile at each scored time.

        Parameters
        ----------
        q : float or (k,) array
            The level or levels, strictly between 0 and 1.

        Returns
        -------
        (times, p) or (k, times, p) array
            The quantiles.
        """
        levels = as_levels(q)
        rows = [exact_laws(self.parts, row).quantiles(levels.ravel()) for row in range(len(self.times))]
        values = np.where(self.sd > 0, np.moveaxis(np.array(rows), 2, 0), self.mean)
        return values.reshape(*levels.shape, *self.mean.shape)
