"""`dynprobit fit`."""

import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit import api, registry
from dynprobit.commands.progress import stages
from dynprobit.commands.self_check import check_ep
from dynprobit.data.cells import to_cell
from dynprobit.data.series import Series, read_series
from dynprobit.errors import InputError
from dynprobit.fitting import BayesFit, Fit, affordable_draws, fit
from dynprobit.forecast_scores import score_forecasts
from dynprobit.model import Model
from dynprobit.numerics.arrays import Array, as_choice, as_count, as_number
from dynprobit.numerics.estimate import Estimate


def _model(series: Series, options: Namespace) -> Model:
    settings: dict[str, Any] = {}
    for name in ("W", "P0", "a0"):
        values = getattr(options, name) or [0.0]
        if len(values) not in (1, len(series.states)):
            raise InputError(f"--{name} takes one number, or one each for {', '.join(series.states)}")
        settings[name] = values * (len(series.states) // len(values))
    return Model(series.F, **settings)


def _forecasts(model: Model, series: Series, log_likelihood: float) -> tuple[Array, str]:
    """One-step forecasts by the assumed-density filter, and a sentence about the first time yet to come."""
    last, longer = (
        np.flatnonzero(~np.isnan(series.y))[-1],
        model.replace(F=np.vstack([series.F, series.F[-1:]])),
    )
    filtered = api.filter(longer, np.append(series.y, np.nan), "adf")
    forecast, shortfall = filtered.forecast, log_likelihood - filtered.log_likelihood
    if shortfall > 1 + 0.02 * model.n:
        warnings.warn(
            f"the forecasts are rough: their log-likelihood is {shortfall:.1f} "
            f"below the model's; a smaller --P0 or --W helps",
            stacklevel=2,
        )
    if last + 1 < model.n and series.complete[last + 1]:
        return forecast[:-1], f"P(y = 1) = {forecast[last + 1]:.3f} at {series.times[last + 1]}"
    if series.states == ["intercept"]:
        return forecast[:-1], f"P(y = 1) = {forecast[last + 1]:.3f} at the time after {series.times[last]}"
    return forecast[:-1], "needs the next covariates: add a row that has them, with the outcome empty"


def _summary(
    series: Series,
    model: Model,
    frame: pd.DataFrame,
    likelihoods: list[Estimate],
    fitted: Fit | None,
    options: Namespace,
) -> Iterator[str]:
    y, (forecast, outlook) = series.y[:, 0], _forecasts(model, series, likelihoods[0].value)
    span, how = (
        f"{series.times[0]} to {series.times[-1]}",
        "given" if options.W else "averaged out" if options.bayes else "estimated",
    )
    yield f"{model.n:,} times, {span}; {np.isnan(y).sum():,} missing; {np.nanmean(y):.1%} ones\n"
    intervals = f"{100 * options.level:g}% intervals"
    yield f"Coefficients at {series.times[-1]}, by {options.method}, with {intervals} and W {how}:"
    now = pd.DataFrame(
        {name: frame[name].iloc[-1].to_numpy() for name in ("mean", "sd", "lower", "upper")}, series.states
    )
    now["W"] = model.W[0].diagonal()
    if isinstance(fitted, BayesFit):
        now["W lower"], now["W upper"] = np.quantile(
            fitted.W, [(1 - options.level) / 2, (1 + options.level) / 2], axis=0
        )
    yield now.to_string(float_format="{:.4g}".format, col_space=10)
    dynamic, static = (f"{estimate.value:.2f} ± {estimate.se:.2f}" for estimate in likelihoods)
    yield f"\nLog-likelihood: {dynamic}; static model (W = 0): {static}"
    scores, caveat = score_forecasts(forecast, y), "" if options.W else ", with W from these same data"
    yield (
        f"One-step forecasts{caveat}: {scores['classification_rate']:.1%} right; "
        f"Brier score {scores['brier_score']:.4f}; log score {scores['log_score']:.4f}"
    )
    yield f"Next forecast: {outlook}"


def _write(folder: Path, frame: pd.DataFrame, series: Series, level: float) -> None:
    from dynprobit.plotting import plot_states

    columns = {name: frame[name].to_numpy().ravel() for name in ("mean", "sd", "lower", "upper")}
    names = [to_cell(name) for name in series.states]
    places = pd.MultiIndex.from_product([series.times, names], names=[series.times.name, "state"])
    pd.DataFrame(columns, places).to_csv(folder / "states.csv", float_format="%.8g")
    dates = (
        pd.DatetimeIndex(np.array(series.times, "datetime64[s]"), name="date")
        if series.times.name == "date"
        else series.times
    )
    figure = plot_states(frame.set_axis(dates).rename(columns=dict(enumerate(series.states, 1))), level)
    for suffix in ("png", "pdf"):
        figure.savefig(folder / f"states.{suffix}", dpi=150)


def run(options: Namespace) -> None:
    if options.bayes and (options.W or options.method not in (None, "hmc")):
        raise InputError("--bayes infers W and smooths by hmc, so it takes neither --W nor another --method")
    if options.prior_scale and not options.bayes:
        raise InputError("--prior-scale goes with --bayes")
    options.method = options.method or ("hmc" if options.bayes else "ep")
    as_choice(options.method, "--method", registry.SMOOTHERS)
    as_number(options.level, "--level", 0, 0.999999)
    as_count(options.seed, "--seed", 0)
    series = read_series(
        options.data, [options.y], options.x, vars(options) | {"intercept": not options.no_intercept}
    )
    model, y = _model(series, options), series.y[:, 0]
    if options.out:
        if Path(options.out, "states.csv").resolve() == Path(options.data).resolve():
            raise InputError(f"--out would overwrite {options.data}; choose another folder")
        Path(options.out).mkdir(parents=True, exist_ok=True)
    with stages(5) as begin:
        begin("estimating W")
        scale = options.prior_scale and np.squeeze(options.prior_scale).tolist()
        fitted = (
            None
            if options.W
            else fit(
                model,
                y,
                "bayes" if options.bayes else "ep",
                seed=options.seed,
                prior_scale=scale,
                draws=options.draws,
            )
        )
        model = fitted.model if fitted else model
        begin("smoothing")
        if isinstance(fitted, BayesFit):
            smoothed = fitted.states
        else:
            smoothed = api.smooth(model, y, options.method, draws=options.draws, seed=options.seed)
        frame = smoothed.to_frame(options.level)
        begin("comparing with the static model")
        effort: dict[str, Any] = {"draws": affordable_draws(model), "seed": options.seed}
        dynamic = (
            Estimate(fitted.log_likelihood, fitted.log_likelihood_se)
            if fitted
            else api.log_likelihood(model, y, **effort)
        )
        static = api.log_likelihood(model.replace(W=0), y, **effort)
        begin("forecasting")
        lines = list(_summary(series, model, frame, [dynamic, static], fitted, options))
        begin("checking")
        lines += [check_ep(model, y, options.seed)] if options.method == "ep" else []
    print(*lines, sep="\n")
    if options.out:
        _write(Path(options.out), frame, series, options.level)
        print(f"Wrote states.csv, states.png and states.pdf in {options.out}")
