"""Exact and approximate inference for binary time series.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dynprobit.api import filter, log_likelihood, smooth
    from dynprobit.data.bundled import cac40_nikkei, nfl, rain
    from dynprobit.data.composing import compose
    from dynprobit.data.games import from_games
    from dynprobit.data.modelling import from_table
    from dynprobit.errors import ConvergenceWarning, InputError, IntractableError
    from dynprobit.exact.orthant import Orthant
    from dynprobit.exact.recursions import sun_filter, sun_smoother
    from dynprobit.exact.sun import SUN
    from dynprobit.filters.online import OnlineFilter
    from dynprobit.learning.backtesting import backtest
    from dynprobit.learning.fitting import fit
    from dynprobit.learning.forecasting import forecast
    from dynprobit.model.components import AR, Level, Regression, Seasonal, Trend
    from dynprobit.model.free import Free
    from dynprobit.model.model import Model
    from dynprobit.model.outcomes import Binary, Censored, Continuous, Ordinal
    from dynprobit.saving.files import load, save
    from dynprobit.scoring.catalogue import problem, problems
    from dynprobit.scoring.problem import Problem
    from dynprobit.scoring.results import load_results
    from dynprobit.switching.model import SwitchingModel

__version__ = "0.3.0"

__all__ = [
    "AR",
    "SUN",
    "Binary",
    "Censored",
    "Continuous",
    "ConvergenceWarning",
    "Free",
    "InputError",
    "IntractableError",
    "Level",
    "Model",
    "OnlineFilter",
    "Ordinal",
    "Orthant",
    "Problem",
    "Regression",
    "Seasonal",
    "SwitchingModel",
    "Trend",
    "backtest",
    "cac40_nikkei",
    "compose",
    "filter",
    "fit",
    "forecast",
    "from_games",
    "from_table",
    "load",
    "load_results",
    "log_likelihood",
    "nfl",
    "problem",
    "problems",
    "rain",
    "save",
    "smooth",
    "sun_filter",
    "sun_smoother",
]

_HOMES = {
    "scoring.catalogue": ("problem", "problems"),
    "scoring.problem": ("Problem",),
    "scoring.results": ("load_results",),
    "api": ("filter", "log_likelihood", "smooth"),
    "saving.files": ("load", "save"),
    "switching.model": ("SwitchingModel",),
    "learning.fitting": ("fit",),
    "learning.forecasting": ("forecast",),
    "learning.backtesting": ("backtest",),
    "filters.online": ("OnlineFilter",),
    "data.bundled": ("cac40_nikkei", "nfl", "rain"),
    "data.games": ("from_games",),
    "data.modelling": ("from_table",),
    "errors": ("ConvergenceWarning", "InputError", "IntractableError"),
    "exact.recursions": ("sun_filter", "sun_smoother"),
    "exact.sun": ("SUN",),
    "model.components": ("AR", "Level", "Regression", "Seasonal", "Trend"),
    "model.outcomes": ("Binary", "Censored", "Continuous", "Ordinal"),
    "model.free": ("Free",),
    "data.composing": ("compose",),
    "model.model": ("Model",),
    "exact.orthant": ("Orthant",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
