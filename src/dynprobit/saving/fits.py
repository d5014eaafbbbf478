"""A fit as its model and its numbers. The laws of a Bayesian fit's states are kept as quantiles."""

import warnings

import numpy as np
import pandas as pd
from scipy import special

from dynprobit.errors import ConvergenceWarning
from dynprobit.learning.fits import COLUMNS, BayesFit, Estimates, Fit
from dynprobit.model.model import Labels
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.computed import Smoothed
from dynprobit.posterior.results import SmootherResult, labels_of
from dynprobit.saving.models import Description, build_model, describe_model

_TAILS = np.array([0.0001, 0.0005, 0.001, 0.0025, 0.005, 0.01, *np.arange(1, 20) / 40])
_LEVELS = np.concatenate([_TAILS, [0.5], 1 - _TAILS[::-1]])
_NUMBERS = ("log_likelihood", "log_likelihood_se", "converged", "iterations", "at_bound")
_LABELS = ("times", "states", "outcome_shape", "state_names", "outcome_names")


class _Quantiles:
    """`Marginals` that are known by their (k, n, p) `quantiles` at k `levels`."""

    def __init__(self, mean: Array, sd: Array, levels: Array, quantiles: Array) -> None:
        self.mean, self.sd, self._scores, self._quantiles = mean, sd, special.ndtri(levels), quantiles

    def quantile(self, q: float) -> Array:
        """Interpolate on the normal scale, which is exact for a Gaussian law."""
        position = float(np.interp(special.ndtri(q), self._scores, np.arange(len(self._scores))))
        below = min(int(position), len(self._scores) - 2)
        lower, upper = self._quantiles[below : below + 2]
        return lower + (position - below) * (upper - lower)


def _describe_states(states: SmootherResult) -> Description:
    labels = labels_of(states)
    return {
        "laws": {
            "mean": states.mean,
            "sd": states.sd,
            "levels": _LEVELS,
            "quantiles": states.quantile(_LEVELS),
        },
        "draws": states.draws,
        "converged": states.converged,
        "iterations": states.iterations,
        "labels": {name: getattr(labels, name) for name in _LABELS},
        "model": labels.model and describe_model(labels.model),
    }


def _build_states(saved: Description) -> SmootherResult:
    labels = Labels(**saved["labels"], model=saved["model"] and build_model(saved["model"]))
    laws = _Quantiles(**saved["laws"])
    smoothed = Smoothed(laws, lambda: saved["draws"], saved["converged"], saved["iterations"])
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # the fit gave them
        return SmootherResult(smoothed, labels, saved["draws"] is not None)


def describe_fit(fit: Fit) -> Description:
    """Return the plain values from which `build_fit` makes `fit` again. This computes its intervals."""
    saved = {name: getattr(fit, name) for name in _NUMBERS} | {"model": describe_model(fit.model)}
    table = fit.parameters[COLUMNS]
    saved["parameters"] = {
        "names": list(table.index),
        "level": fit.estimates.level,
        "table": table.to_numpy(float),
    }
    if isinstance(fit, BayesFit):
        states = _describe_states(fit.states)
        saved["bayes"] = {"W": fit.W, "ess": fit.ess, "draws": fit.draws.to_numpy(), "states": states}
    return saved


def build_fit(saved: Description) -> Fit:
    """Return the fit that `describe_fit` described."""
    names, level, table = (saved["parameters"][key] for key in ("names", "level", "table"))
    given: Description = {name: saved[name] for name in _NUMBERS} | {"model": build_model(saved["model"])}
    given["estimates"] = Estimates(names, table[:, 0].tolist(), level, table)
    if (bayes := saved.get("bayes")) is None:
        return Fit(**given)
    draws, states = pd.DataFrame(bayes["draws"], columns=names), _build_states(bayes["states"])
    return BayesFit(**given, W=bayes["W"], ess=bayes["ess"], states=states, draws=draws)
