"""`dynprobit fit`: estimate W, smooth the coefficients, and summarise the fit to a table."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dynprobit import api, registry
from dynprobit.commands.fit_summary import SUMMARIES, summary
from dynprobit.commands.progress import stages
from dynprobit.commands.self_check import check_ep
from dynprobit.data.cells import to_cell
from dynprobit.data.modelling import row_index
from dynprobit.data.series import Series, read_series
from dynprobit.errors import InputError
from dynprobit.learning.fitting import BayesFit, affordable_draws, fit
from dynprobit.model.model import Model
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.arrays import as_choice, as_count, as_number
from dynprobit.numerics.estimate import Estimate


def _model(series: Series, options: Namespace) -> Model:
    """Build the model, with its states in the table's own units even if F is standardised."""
    settings: dict[str, Any] = {}
    for name in ("W", "P0", "a0"):
        values = getattr(options, name) or [0.0]
        if len(values) not in (1, len(series.states)):
            raise InputError(f"--{name} takes one number, or one each for {', '.join(series.states)}")
        settings[name] = values * (len(series.states) // len(values))
    model = Model(series.F, **settings)
    if series.elapsed is None and series.basis is None:
        return model
    return TimedModel(model, np.ones(model.n) if series.elapsed is None else series.elapsed, series.basis)


def _write(folder: Path, frame: pd.DataFrame, series: Series, level: float) -> None:
    """Write states.csv, data.csv and the plots in `folder`; `frame` is the smoother's `to_frame(level)`."""
    from dynprobit.posterior.plotting import plot_states

    rows = pd.DataFrame({series.times.name: series.times})
    if series.groups:
        rows.insert(0, "group", list(map(to_cell, series.groups)))
    states = rows.loc[rows.index.repeat(len(series.states))].assign(
        state=list(map(to_cell, series.states)) * len(rows),
        **{name: frame[name].to_numpy().ravel() for name in SUMMARIES},
    )
    states.to_csv(folder / "states.csv", index=False, float_format="%.8g")
    data = pd.concat([rows.assign(y=series.y[:, 0]), series.covariates.rename(columns=to_cell)], axis=1)
    data.to_csv(folder / "data.csv", index=False, float_format="%.15g")
    figure = plot_states(
        frame.set_axis(row_index(series)).rename(columns=dict(enumerate(series.states, 1))), level
    )
    for suffix in ("png", "pdf"):
        figure.savefig(folder / f"states.{suffix}", dpi=150)


def run(options: Namespace) -> None:
    """Fit the table `options.data`, print the summary, and write the files if `options.out` is given."""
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
        if Path(options.data).resolve() in (
            Path(options.out, name).resolve() for name in ("states.csv", "data.csv")
        ):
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
        lines = list(summary(series, model, frame, [dynamic, static], fitted, options))
        begin("checking")
        lines += [check_ep(model, y, options.seed)] if options.method == "ep" else []
    print(*lines, sep="\n")
    if options.out:
        _write(Path(options.out), frame, series, options.level)
        print(f"Wrote states.csv, data.csv, states.png and states.pdf in {options.out}")
