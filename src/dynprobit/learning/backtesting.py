"""`backtest`: how well a model would have forecast its own series, beside two simple rivals."""

import textwrap
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from dynprobit.data.future import Group, as_dates, groups_of
from dynprobit.data.remembering import memory_of
from dynprobit.errors import InputError
from dynprobit.exact.scale import check_scale
from dynprobit.learning.base_rates import base_losses, running_rate
from dynprobit.learning.forecast_laws import forecast_table
from dynprobit.learning.forecast_scores import binary_losses, compare_losses, standardised_residuals
from dynprobit.learning.prediction import expected_outcome
from dynprobit.learning.rolling import Rolling, rolling_forecasts
from dynprobit.model.labels import Index
from dynprobit.model.model import Labels, Model, check_outcomes, fitted_rows, is_binary
from dynprobit.model.outcomes import Binary, Measured
from dynprobit.model.parameters import static_form
from dynprobit.model.timed import calendar_of
from dynprobit.numerics.arrays import Array, Seed, as_count, as_generator, as_number

RULE_TITLES = {"brier": "Brier score", "rps": "ranked probability score", "crps": "CRPS"}


class Backtest:
    """The forecasts and scores that `backtest` returns. It prints as a summary.

    Attributes
    ----------
    forecast : array in the shape of y
        The mean of y_t given y up to t − horizon, which for a binary outcome is P(y_t = 1). It is NaN in the
        first `horizon` rows of each group.
    scores : DataFrame
        A row for each of "model", "static" and "base rate". `brier_score` and `log_score` are means over the
        scored outcomes, and lower is better. `brier_difference` and `log_difference` are the row's score less
        the model's, so they are positive where the model wins. Each has a standard error, in a column that
        ends in `_se`, which allows for autocorrelation. `outcomes` counts those that were scored, and
        `fitted_on_scored` says whether `fit` saw any of them when it chose the model's parameters.
    rule : str
        The score beside the log score, which begins its columns' names. It is "brier" for binary outcomes,
        "rps" (the ranked probability score) if some are ordinal, and "crps" (its continuous form, in the
        units of y) if some are censored or continuous. For two classes all three are the same.
    horizon : int
        How many rows ahead each forecast is.
    """

    def __init__(
        self,
        rolling: Rolling,
        y: Array,
        labels: Labels,
        groups: list[Group],
        horizon: int,
        scores: pd.DataFrame,
        notes: list[str],
    ) -> None:
        self.forecast, self.scores, self.horizon = rolling.mean.reshape(labels.outcome_shape), scores, horizon
        self._rolling, self._y, self._labels, self._groups, self._notes = rolling, y, labels, groups, notes
        self.rule = scores.columns[0].removesuffix("_score")

    def __repr__(self) -> str:
        scores, rule = self.scores, self.rule
        parts = {RULE_TITLES[rule]: f"{rule}_score", "less the model's": f"{rule}_difference"}
        parts |= {"log score": "log_score", "less the model's ": "log_difference"}
        table = pd.DataFrame(
            {
                title: [f"{row[name]:.4f} ± {row[name + '_se']:.4f}" for _, row in scores.iterrows()]
                for title, name in parts.items()
            },
            scores.index.rename(None),
        )
        table.iloc[0, 1::2] = ""
        verdicts = []
        for name, rival in {"static": "the static model", "base rate": "the base rate"}.items():
            lead, error = scores.loc[name, [f"{rule}_difference", f"{rule}_difference_se"]]
            word = "better" if lead > 0 else "worse"
            verdicts.append(f"{word} than {rival}" if abs(lead) > 2 * error else f"much like {rival}")
        heading = (
            f"Forecasts {self.horizon:,} row{'s' * (self.horizon > 1)} ahead, scored on "
            f"{scores['outcomes'].iloc[0]:,} outcomes. Lower is better; ± is one standard error."
        )
        notes = [f"By the {RULE_TITLES[rule]}, the model forecasts {', and '.join(verdicts)}.", *self._notes]
        return "\n".join([heading, table.to_string(), *(textwrap.fill(note, 100) for note in notes)])

    def _chances(self, level: float) -> Array:
        """Return the mean and the two ends of P(y = 1), (3, n, m), which serve binary outcomes alone."""
        if (level := as_number(level, "level", 0, 1)) == 1:
            raise InputError("level must be below 1")
        own, reach = self._rolling, special.ndtri(0.5 + level / 2)
        centre, sd = np.nan_to_num(own.centre), np.nan_to_num(own.sd)
        ends = [expected_outcome(centre + sign * reach * sd) for sign in (-1, 1)]
        return np.where(np.isnan(own.mean), np.nan, [own.mean, *ends])

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """Return the forecast of each row, with class probabilities or quantiles if y is not binary.

        Parameters
        ----------
        level : float
            The probability that `lower` and `upper` enclose.

        Returns
        -------
        DataFrame
            A row for each time, with the columns that `forecast` gives.
        """
        labels = self._labels
        times = pd.RangeIndex(1, len(self._y) + 1) if labels.times is None else labels.times
        return forecast_table(self._chances(level), self._rolling.laws, level, times, labels.outcome_names)

    def plot(self, level: float = 0.9) -> Any:
        """Plot three checks of the model, on the scored outcomes.

        They are P(y = 1) over time, with a band and the data; a reliability diagram, which sets the share of
        ones against the forecast; and the autocorrelation of the one-step residuals, (y − p) / √(p (1 − p)).
        Each group and outcome has its own panel over time, up to 12 panels. The other two pool them all.

        For other kinds of outcome, the band holds y itself. A histogram of each outcome's rank in its own
        forecast law (the probability integral transform), which should be flat, replaces the reliability
        diagram. The residuals are those ranks less ½.

        Parameters
        ----------
        level : float
            The probability that the band holds Φ(Fθ/√V), if Fθ is taken as normal. It is also the level of
            the bars and limits in the other two panels.

        Returns
        -------
        Figure
            A Matplotlib figure.
        """
        from dynprobit.posterior.check_plots import plot_checks

        own, y, labels = self._rolling, self._y, self._labels
        columns = dict(zip(("mean", "lower", "upper"), self._chances(level), strict=True))
        columns |= {"y": y, "residual": standardised_residuals(own.one_step, y)}
        times = pd.RangeIndex(1, len(y) + 1) if labels.times is None else labels.times.get_level_values(-1)
        outcomes = labels.outcome_names
        outcomes = [f"outcome {j + 1}" for j in range(y.shape[1])] if outcomes is None else outcomes
        series = []
        for j, outcome in enumerate(outcomes):
            frame = pd.DataFrame({name: values[:, j] for name, values in columns.items()}, times)
            if own.laws:
                law = own.laws[j]
                frame["before"], frame["through"] = law.ranks(y[:, j])
                frame["residual"] = np.mean(own.one_step_laws[j].ranks(y[:, j]), axis=0) - 0.5
                frame = frame if law.kind == Binary() else frame.assign(**law.summary(level))
            for name, rows in self._groups:
                title = ", ".join([str(name)] * (name is not None) + [str(outcome)] * (y.shape[1] > 1))
                if (part := frame.iloc[rows.start : rows.stop])["y"].notna().any():
                    series.append((title, part.iloc[int(part["y"].notna().argmax()) :]))
        return plot_checks(series, level, self.horizon)


def _from_start(start: Any, times: Index, ages: Array) -> Array:
    """Mark the rows from `start` on: a date, or a position within the group."""
    if isinstance(start, Integral):
        return ages >= as_count(start, "start", 0)
    dates = None if times is None else times.get_level_values(-1)
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    if not isinstance(dates, pd.DatetimeIndex) or np.ndim(start):
        raise InputError(f"start must be a row's position, or one date if the rows have dates; not {start!r}")
    moment = as_dates(start, "start")[0]
    return dates >= moment if moment.tz and dates.tz else dates.tz_localize(None) >= moment.tz_localize(None)


def _notes(model: Model, horizon: int, scored: Array, is_fitted: bool) -> list[str]:
    notes = [
        "The parameters were fitted on the scored period, which flatters the model."
        if is_fitted
        else "The parameters were not fitted on the scored period."
    ]
    if any(isinstance(kind, Measured) for kind in model.outcomes):
        notes.append("The base rate of an amount is one normal law, censored as y is, fitted to its past.")
        notes.append("The static model keeps the model's V, so it may be too sure of itself.")
        notes += ["The scores average over outcomes of several kinds."] * (len(set(model.outcomes)) > 1)
    covariates = memory_of(model).covariates
    if names := [own.name for own in covariates if own.line is None and own.lag < horizon]:
        notes.append(f"These covariates were taken as known in advance: {', '.join(names)}.")
    if calendar := calendar_of(model):
        is_shared = (calendar.moments[horizon:] == calendar.moments[:-horizon]) & scored[horizon:].any(axis=1)
        if is_shared.any():
            notes.append(f"{is_shared.sum():,} of the forecasts used earlier rows of their own date.")
    return notes


def _losses(
    model: Model, y: Array, scored: Array, rivals: dict[str, Rolling], first: Array, horizon: int
) -> dict[str, dict[str, Array]]:
    """Return the losses on the `scored` outcomes, by rule, of each of the `rivals` and of the base rate."""
    targets = np.where(scored, y, np.nan)
    if is_binary(model):
        chances = {name: own.mean for name, own in rivals.items()}
        chances["base rate"] = running_rate(y, first, horizon)
        return {name: binary_losses(own, targets) for name, own in chances.items()}
    losses = {
        name: [law.losses(targets[:, j]) for j, law in enumerate(own.laws)] for name, own in rivals.items()
    }
    losses["base rate"] = [
        base_losses(kind, y[:, j], scored[:, j], first, horizon, model.V[:, j, j])
        for j, kind in enumerate(model.outcomes)
    ]
    rules = "crps" if any(isinstance(kind, Measured) for kind in model.outcomes) else "rps", "log"
    return {name: dict(zip(rules, np.stack(own, 2)[:, scored], strict=True)) for name, own in losses.items()}


def backtest(model: Model, y: Any, horizon: int = 1, seed: Seed = None, *, start: Any = None) -> Backtest:
    """Forecast each outcome from those at least `horizon` rows before it, and score the forecasts.

    The scores stand beside those of two rivals. The *static* model is the same one with no drift in its
    state. The *base rate* is the share of ones among the outcomes known at that horizon, with half a one and
    half a zero added. For an ordinal outcome it is likewise the share of each class. For a censored or
    continuous one it is the climatology: one normal law, censored as y is, fitted to those outcomes.

    Parameters
    ----------
    model : Model
        The model. Its parameters stay as they are, and are not fitted again at each time.
    y : (n,) or (n, m) array
        The outcomes. Missing ones are forecast, but not scored.
    horizon : int
        How many rows ahead to forecast. Rows that share a date count one by one, in their order.
    seed : int or Generator, optional
        The source of random numbers.
    start : date or int, optional
        The first date to score, or the position of the first row to score in each group, from 0. Earlier
        outcomes still inform the forecasts. For honest scores, fit with y missing from `start` on. The
        first forecasts of an amount are as wide as the prior, and may swamp its scores unless left out.

    Returns
    -------
    Backtest
        The forecasts, their scores, and plots that check the model.

    Raises
    ------
    InputError
        If no outcome is left to score, or a covariate would reveal an outcome that is not yet known, as
        "lag(rain)" reveals "rain > 0" beyond one row.

    Notes
    -----
    Lags of the outcome that `from_table` made are integrated out by simulation where they are not yet known.
    Every other column of F is taken as known in advance, so lag a covariate by `horizon` rows if it would not
    be. The centres and scales of `standardise` are those of the whole table. No group informs another.

    The filter is `ep`, with a window of 12 outcomes after row 300. With up to four states, and binary or
    ordinal outcomes, the first 100 rows use `sqmc`, since early laws are skewed.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.from_table(dp.rain(), "wet", "lag(y)", end="2018", W=0.0001)
    >>> scores = dp.backtest(model, y, seed=1).scores
    >>> bool(scores.loc["model", "brier_score"] < scores.loc["base rate", "brier_score"])
    True
    """
    outcomes, labels = check_outcomes(model, y)
    horizon, root = as_count(horizon, "horizon"), int(as_generator(seed).integers(2**63))
    groups = groups_of(model, labels.times)
    first = np.repeat([own.rows.start for own in groups], [len(own.rows) for own in groups])
    ages = np.arange(model.n) - first
    is_late = (ages >= min(horizon, model.n)) & _from_start(0 if start is None else start, labels.times, ages)
    if not (scored := is_late[:, None] & ~np.isnan(outcomes)).any():
        raise InputError(f"no outcome is left to score; reduce horizon{' or start' * (start is not None)}")
    for own in memory_of(model).covariates:
        if own.outcome is not None and own.line is None and 0 < own.lag < horizon:
            raise InputError(
                f"{own.name} would reveal an outcome that is unknown {horizon} rows ahead; use lag(y), which "
                f"can be simulated, or lag({own.column}, {horizon})"
            )
    check_scale(model, outcomes)
    with np.errstate(over="ignore", invalid="ignore"):
        rolling, static = (
            rolling_forecasts(own, outcomes, first, horizon, root) for own in (model, static_form(model))
        )
    losses = _losses(model, outcomes, scored, {"model": rolling, "static": static}, first, horizon)
    targets, is_fitted = np.where(scored, outcomes, np.nan), bool(scored[fitted_rows(model)].any())
    scores = pd.DataFrame.from_dict(compare_losses(losses), "index").rename_axis("forecaster")
    scores["fitted_on_scored"] = [is_fitted, is_fitted, False]
    return Backtest(
        rolling, targets, labels, groups, horizon, scores, _notes(model, horizon, scored, is_fitted)
    )
