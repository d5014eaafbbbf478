"""`dynprobit fit`: estimate a table's model, smooth its states, forecast, and report."""

import gc
import sys
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit import api, registry
from dynprobit.commands.fit_ahead import forecast_ahead
from dynprobit.commands.fit_kind import first_scored, read_kind
from dynprobit.commands.fit_model import build_model
from dynprobit.commands.fit_output import TABLES, as_json, write_files
from dynprobit.commands.fit_summary import Findings, summary
from dynprobit.commands.progress import stages
from dynprobit.commands.self_check import check_ep
from dynprobit.data.modelling import row_index
from dynprobit.data.reader.archives import STANDARD_INPUT
from dynprobit.data.series import Series, read_series
from dynprobit.errors import InputError
from dynprobit.learning.backtesting import backtest
from dynprobit.learning.fits import BayesFit
from dynprobit.learning.fitting import affordable_draws, fit
from dynprobit.model.composed import ComposedModel
from dynprobit.model.model import Model, state_labels
from dynprobit.model.parameters import places_of
from dynprobit.model.timed import per_unit
from dynprobit.numerics.arrays import as_choice, as_count, as_number
from dynprobit.numerics.estimate import Estimate

_LONGEST_HORIZON = 10_000


def _check(options: Namespace) -> None:
    """Refuse what is wrong whatever the table holds, and settle `options.method` and `options.outcome`."""
    options.outcome = read_kind(options.kind)
    if options.bayes and (options.W or options.method not in (None, "hmc")):
        raise InputError("--bayes infers W and smooths by hmc, so it takes neither --W nor another --method")
    if options.prior_scale and not options.bayes:
        raise InputError("--prior-scale goes with --bayes")
    if options.trend and options.no_intercept:
        raise InputError("--trend gives the intercept a slope, so it does not go with --no-intercept")
    if len(dict(options.season)) < len(options.season):
        raise InputError("--season repeats a period; for more waves, give its harmonics, as in 365.25:4")
    if as_count(options.horizon, "--horizon") > _LONGEST_HORIZON:
        raise InputError(f"--horizon may be at most {_LONGEST_HORIZON:,}")
    options.method = options.method or ("hmc" if options.bayes else "ep")
    as_choice(options.method, "--method", registry.SMOOTHERS)
    as_number(options.level, "--level", 0, 0.999999)
    as_count(options.seed, "--seed", 0)
    if options.out and Path(options.data).resolve() in (Path(options.out, name).resolve() for name in TABLES):
        raise InputError(f"--out would overwrite {options.data}; choose another folder")


def _find(series: Series, model: Model, options: Namespace) -> Findings:
    y, seed = pd.Series(series.y[:, 0], row_index(series)), options.seed
    with stages(5) as begin:
        begin("estimating")
        fitted, is_listed = None, isinstance(model, ComposedModel) or bool(places_of(model))
        if is_listed or not options.W:
            scale = options.prior_scale and np.squeeze(options.prior_scale).tolist()
            settings = {"seed": seed, "prior_scale": scale, "draws": options.draws, "level": options.level}
            fitted = fit(model, y, "bayes" if options.bayes else "ep", **settings)
            model = fitted.model
            if is_listed or options.out or options.json:
                _ = fitted.parameters  # computed on first use, which should be under the progress bar
        begin("smoothing")
        if isinstance(fitted, BayesFit):
            smoothed = fitted.states
        else:
            smoothed = api.smooth(model, y, options.method, draws=options.draws, seed=seed)
        names = dict(enumerate(state_labels(per_unit(model)[0]), 1))  # a change of units leaves only numbers
        states = smoothed.to_frame(options.level).set_axis(y.index).rename(columns=names, level=1)
        begin("comparing with the static model")
        effort: dict[str, Any] = {"draws": affordable_draws(model), "seed": seed}
        likelihoods = {
            "model": Estimate(fitted.log_likelihood, fitted.log_likelihood_se)
            if fitted
            else api.log_likelihood(model, y, **effort),
            "static": api.log_likelihood(model.replace(W=0), y, **effort),
        }
        begin("forecasting")
        ahead, scored = forecast_ahead(model, series, y, options), None
        try:
            scored = backtest(model, y, options.horizon, seed, start=first_scored(series, model))
        except InputError as error:  # the fit is still of use
            warnings.warn(f"past forecasts are not scored: {error}", stacklevel=2)
        begin("checking")
        check = check_ep(model, series.y[:, 0], seed) if options.method == "ep" else None
    return Findings(series, model, fitted, states, likelihoods, scored, ahead, check)


def run(options: Namespace) -> None:
    """Fit the table `options.data`, print the summary, and write the files if `options.out` is given."""
    _check(options)
    gc.set_threshold(100_000)  # Numba makes so many objects that collecting took a tenth of a first run
    source = STANDARD_INPUT if options.data == "-" else options.data
    series = read_series(
        source, [options.y], options.x, vars(options) | {"intercept": not options.no_intercept}
    )
    model = build_model(series, options)
    if options.out:
        Path(options.out).mkdir(parents=True, exist_ok=True)
    found, stream = _find(series, model, options), sys.stderr if options.json else sys.stdout
    print(*summary(found, options), sep="\n", file=stream)
    if options.out:
        *names, last = write_files(Path(options.out), found, options)
        print(f"Wrote {', '.join(names)} and {last} in {options.out}", file=stream)
    if options.json:
        print(as_json(found, options))
