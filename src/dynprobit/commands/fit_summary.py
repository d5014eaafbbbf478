"""The summary that `dynprobit fit` prints: the data, the coefficients, the likelihoods and the forecasts."""

import warnings
from argparse import Namespace
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dynprobit import api
from dynprobit.data.series import Series
from dynprobit.learning.fitting import BayesFit, Fit
from dynprobit.learning.forecast_scores import score_forecasts
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate

SUMMARIES = ("mean", "sd", "lower", "upper")
_MOST_GROUPS_SHOWN = 20


def _data_line(series: Series) -> str:
    """Return a line that counts the rows, groups, gaps and ones of `series`, as they were understood."""
    y, times = series.y[:, 0], series.times
    groups = f" in {len(set(series.groups)):,} groups" if series.groups else ""
    observed, ones = np.count_nonzero(~np.isnan(y)), int(np.nansum(y))
    line = f"{y.size:,} times{groups}, {times.min()} to {times.max()}; {y.size - observed:,} missing"
    line += f", {series.uncovered:,} of them for an empty covariate" if series.uncovered else ""
    line += f"; {ones / observed:.1%} ones, {ones:,} of {observed:,} observed"
    if series.repeats:
        line += f"; {series.repeats:,} repeated row(s) dropped, which --per day would keep"
    return line


def _forecasts(model: Model, series: Series, log_likelihood: float, per: str | None) -> tuple[Array, str]:
    """One-step forecasts by the assumed-density filter, and a sentence about the first time yet to come."""
    last, (unit, _) = np.flatnonzero(~np.isnan(series.y))[-1], per_unit(model)
    longer = unit.replace(F=np.vstack([series.F, series.F[-1:]]))
    if isinstance(model, TimedModel):
        longer = TimedModel(longer, np.append(model.elapsed, 1.0))
    filtered = api.filter(longer, np.append(series.y, np.nan), "adf")
    forecast, shortfall = filtered.forecast, log_likelihood - filtered.log_likelihood
    if shortfall > 1 + 0.02 * model.n:
        warnings.warn(
            f"the forecasts are rough: their log-likelihood is {shortfall:.1f} "
            f"below the model's; a smaller --P0 or --W helps",
            stacklevel=2,
        )
    place = min(last + 1, model.n - 1)
    chance = f"P(y = 1) = {forecast[last + 1]:.3f}" + (
        f" for {series.groups[place]}" if series.groups else ""
    )
    if last + 1 < model.n and series.complete[last + 1]:
        return forecast[:-1], f"{chance} at {series.times[last + 1]}"
    if series.states == ["intercept"]:
        return forecast[:-1], f"{chance} {f'a {per}' if per else 'at the time'} after {series.times[last]}"
    return forecast[:-1], "needs the next covariates: add a row that has them, with the outcome empty"


def _variances(model: Model, fitted: Fit | None, level: float) -> dict[str, list[str]]:
    """Return the table's columns about W, as text. A ">" marks a value at the upper bound of the search."""
    W = per_unit(model)[0].W[0].diagonal()
    bounded = fitted.at_bound if fitted and fitted.at_bound else [False] * W.size
    columns = {"W": [f"{'>' * high}{value:.4g}" for value, high in zip(W, bounded, strict=True)]}
    if isinstance(fitted, BayesFit):
        for name, q in (("W lower", (1 - level) / 2), ("W upper", (1 + level) / 2)):
            columns[name] = [f"{value:.4g}" for value in np.quantile(fitted.W, q, axis=0)]
    return columns


def _coefficients(
    series: Series, model: Model, frame: pd.DataFrame, fitted: Fit | None, options: Namespace
) -> Iterator[str]:
    """Yield the table of the coefficients at each group's last time, with its heading and notes."""
    how = "given" if options.W else "averaged out" if options.bayes else "estimated"
    if bounded := bool(fitted and any(fitted.at_bound)):
        how = "at the upper bound of its search"
    when = "each group's last time" if series.groups else series.times[-1]
    yield f"Coefficients at {when}, by {options.method}, with {100 * options.level:g}% intervals and W {how}:"
    ends = pd.Series(series.groups or [""] * model.n).drop_duplicates(keep="last")
    shown = ends[:_MOST_GROUPS_SHOWN]
    now = pd.DataFrame(
        {name: frame[name].to_numpy()[shown.index].ravel() for name in SUMMARIES},
        pd.MultiIndex.from_product([shown, series.states]) if series.groups else series.states,
    )
    variances = {name: own * len(shown) for name, own in _variances(model, fitted, options.level).items()}
    yield now.assign(**variances).to_string(float_format="{:.4g}".format, col_space=10)
    if len(ends) > len(shown):
        yield f"… and {len(ends) - len(shown):,} more groups, which --out writes."
    if bounded:
        yield "A W marked > is no estimate: the likelihood keeps rising with it. Give --W or --bayes."
    if options.per:
        yield f"W is a variance per {options.per}."
    if options.standardise:
        yield "Coefficients are in the table's own units, and W is for the standardised covariates."


def summary(
    series: Series,
    model: Model,
    frame: pd.DataFrame,
    likelihoods: list[Estimate],
    fitted: Fit | None,
    options: Namespace,
) -> Iterator[str]:
    """Yield the lines that `dynprobit fit` prints.

    Parameters
    ----------
    series
        The data.
    model
        The model, with W as given or estimated.
    frame
        The smoother's `to_frame(options.level)`.
    likelihoods
        The log-likelihood of `model`, and then that of the static model, with W = 0.
    fitted
        The result of estimating W, or None if W was given.
    options
        The command's parsed arguments.
    """
    forecast, outlook = _forecasts(model, series, likelihoods[0].value, options.per)
    yield _data_line(series) + "\n"
    yield from _coefficients(series, model, frame, fitted, options)
    dynamic, static = (f"{estimate.value:.2f} ± {estimate.se:.2f}" for estimate in likelihoods)
    yield f"\nLog-likelihood: {dynamic}; static model (W = 0): {static}"
    scores, caveat = (
        score_forecasts(forecast, series.y[:, 0]),
        "" if options.W else ", with W from these same data",
    )
    yield (
        f"One-step forecasts{caveat}: {scores['classification_rate']:.1%} right; "
        f"Brier score {scores['brier_score']:.4f}; log score {scores['log_score']:.4f}"
    )
    yield f"Next forecast: {outlook}"
