"""What `dynprobit fit` found, and the summary that it prints."""

from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dynprobit.data.series import Series
from dynprobit.learning.backtesting import Backtest
from dynprobit.learning.fits import BayesFit, Fit
from dynprobit.learning.forecast_scores import score_forecasts
from dynprobit.model.composed import ComposedModel
from dynprobit.model.model import Model, is_binary
from dynprobit.model.outcomes import Binary, Measured, Outcome
from dynprobit.model.timed import TimedModel, per_unit
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate

SUMMARIES = ("mean", "sd", "lower", "upper")
_MOST_GROUPS_SHOWN, _MOST_STEPS_SHOWN = 20, 60


class Findings(NamedTuple):
    """The results of the command."""

    series: Series
    model: Model  # with its parameters as given or estimated
    fitted: Fit | None  # None if nothing was left to estimate
    states: pd.DataFrame  # the smoother's `to_frame`
    likelihoods: dict[str, Estimate]  # of the "model", and of the "static" one
    backtest: Backtest | None  # None if nothing could be scored
    ahead: pd.DataFrame  # from `forecast_ahead`
    check: str | None  # of EP

    def latest(self) -> pd.DataFrame:
        """Return the summaries of the states at the last time, under each group if there are groups."""
        groups, names = self.series.groups, list(self.states["mean"])
        ends = pd.Series(groups or [""] * self.model.n).drop_duplicates(keep="last")
        return pd.DataFrame(
            {name: self.states[name].to_numpy()[ends.index].ravel() for name in SUMMARIES},
            pd.MultiIndex.from_product([ends, names]) if groups else names,
        )

    def loses(self) -> bool | None:
        """Say whether the Brier score, or its like, is worse than the base rate's, or None if unscored."""
        own = self.backtest
        return bool(own.scores.loc["base rate", f"{own.rule}_difference"] < 0) if own else None


def _shown(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.4g}".format, col_space=10)


def _values(y: Array, kind: Outcome) -> str:
    """Describe the observed outcomes `y`."""
    if kind == Binary():
        return f"{y.mean():.1%} ones, {int(y.sum()):,} of {y.size:,} observed"
    values = np.intersect1d(y, [kind.lower, kind.upper] if isinstance(kind, Measured) else y)
    parts = [f"mean {y.mean():.4g}, from {y.min():g} to {y.max():g}"] * isinstance(kind, Measured)
    parts += [f"{np.mean(y == own):.1%} at {own:g}" for own in values]
    return f"{', '.join(parts)}, of {y.size:,} observed"


def _data_line(series: Series, kind: Outcome) -> str:
    """Return a line that counts the rows, groups, gaps and values of `series`, as they were understood."""
    y, times = series.y[:, 0], series.times
    groups = f" in {len(set(series.groups)):,} groups" if series.groups else ""
    observed = np.count_nonzero(~np.isnan(y))
    line = f"{y.size:,} times{groups}, {times.min()} to {times.max()}; {y.size - observed:,} missing"
    line += f", {series.uncovered:,} of them for an empty covariate" if series.uncovered else ""
    line += f"; {_values(y[~np.isnan(y)], kind)}"
    if series.repeats:
        line += f"; {series.repeats:,} repeated row(s) dropped, which --per day would keep"
    return line


def _variances(model: Model, fitted: Fit | None, level: float) -> dict[str, list[str]]:
    """Return the table's columns about W, as text. A ">" marks a value at the upper bound of the search."""
    W = per_unit(model)[0].W[0].diagonal()
    bounded = fitted.at_bound if fitted and fitted.at_bound else [False] * W.size
    columns = {"W": [f"{'>' * high}{value:.4g}" for value, high in zip(W, bounded, strict=True)]}
    if isinstance(fitted, BayesFit):
        for name, q in (("W lower", (1 - level) / 2), ("W upper", (1 + level) / 2)):
            columns[name] = [f"{value:.4g}" for value in np.quantile(fitted.W, q, axis=0)]
    return columns


def _coefficients(found: Findings, options: Namespace) -> Iterator[str]:
    """Yield the table of the coefficients at each group's last time, with its heading and notes."""
    series, model, fitted = found.series, found.model, found.fitted
    how = "given" if options.W else "averaged out" if options.bayes else "estimated"
    if bounded := bool(fitted and any(fitted.at_bound)):
        how = "at the upper bound of its search"
    when = "each group's last time" if series.groups else series.times[-1]
    yield f"Coefficients at {when}, by {options.method}, with {100 * options.level:g}% intervals and W {how}:"
    latest = found.latest()
    groups = len(latest) // model.p
    shown = min(groups, _MOST_GROUPS_SHOWN)
    variances = {name: own * shown for name, own in _variances(model, fitted, options.level).items()}
    yield _shown(latest[: shown * model.p].assign(**variances))
    if groups > shown:
        yield f"… and {groups - shown:,} more groups, which --out writes."
    if bounded:
        yield "A W marked > is no estimate: the likelihood keeps rising with it. Give --W or --bayes."
    if options.per:
        yield f"W is a variance per {options.per}."
    if options.standardise:
        yield "Coefficients are in the table's own units, and W is for the standardised covariates."
    if fitted and (isinstance(model, ComposedModel) or not is_binary(model)):
        yield f"\nEstimated parameters, with {100 * options.level:g}% intervals:"
        yield _shown(fitted.parameters.rename_axis(None))


def _in_words(step: pd.Series, kind: Outcome, level: float) -> str:
    if kind == Binary():
        return f"P(y = 1) = {step['mean']:.3f}"
    ends = f"{100 * level:g}% interval {step['lower']:.5g} to {step['upper']:.5g}"
    parts = [f"mean {step['mean']:.5g}", ends] * isinstance(kind, Measured)
    return ", ".join(parts + [f"{name} = {own:.3f}" for name, own in step.filter(like="P(").items()])


def _outlook(found: Findings, options: Namespace) -> Iterator[str]:
    """Yield the next forecast of the last group that has an outcome, and then the table of all steps."""
    series, model, ahead = found.series, found.model, found.ahead
    last = np.flatnonzero(~np.isnan(series.y))[-1]
    own = ahead[ahead["group"] == series.groups[last]] if series.groups else ahead
    remedy = "add a row that has them, with the outcome empty"
    if own.empty:
        yield f"Next forecast: needs the next covariates: {remedy}"
    else:
        first, is_unit = own.iloc[0], options.per and isinstance(model, TimedModel) and model.usual_gap == 1
        after = f"{f'a {options.per}' if is_unit else 'at the time'} after {series.times[last]}"
        when = f"at {first['time']}" if first["row"] >= 0 else after
        whose = f" for {series.groups[last]}" if series.groups else ""
        yield f"Next forecast: {_in_words(first, model.outcomes[0], options.level)}{whose} {when}"
    if options.horizon > 1 and len(ahead):
        what = "P(y = 1)" if is_binary(model) else "y"
        yield f"\n{what} after the last outcome, with {100 * options.level:g}% intervals:"
        table = ahead.drop(columns="row").dropna(axis=1, how="all").fillna("")
        yield table.to_string(index=False, float_format="{:.3f}".format, max_rows=_MOST_STEPS_SHOWN)
    if 0 < len(own) < options.horizon:
        yield f"Step {len(own) + 1} and each later one needs its covariates: {remedy}."


def summary(found: Findings, options: Namespace) -> Iterator[str]:
    """Yield the lines that `dynprobit fit` prints, given its parsed `options`."""
    yield _data_line(found.series, found.model.outcomes[0]) + "\n"
    yield from _coefficients(found, options)
    dynamic, static = (f"{own.value:.2f} ± {own.se:.2f}" for own in found.likelihoods.values())
    rest = "" if is_binary(found.model) else ", the rest unchanged"
    yield f"\nLog-likelihood: {dynamic}; static model (W = 0{rest}): {static}"
    if (scored := found.backtest) and options.horizon == 1 and is_binary(found.model):
        scores = score_forecasts(
            scored.forecast, np.where(np.isnan(scored.forecast), np.nan, found.series.y[:, 0])
        )
        yield (
            f"One-step forecasts{', with W from these same data' * bool(found.fitted)}: "
            f"{scores['classification_rate']:.1%} right; "
            f"Brier score {scores['brier_score']:.4f}; log score {scores['log_score']:.4f}"
        )
    yield from _outlook(found, options)
    if scored:
        yield f"\n{scored}"
        if found.loses():
            difference = f"{scored.rule}_difference"
            lead, error = scored.scores.loc["base rate", [difference, f"{difference}_se"]]
            doubt = ", though that could be chance" * bool(-lead <= 2 * error)
            yield f"At horizon {options.horizon:,} the model forecasts worse than the base rate{doubt}."
    if found.check:
        yield found.check
