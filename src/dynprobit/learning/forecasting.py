"""`forecast`: the outcomes after a series' last row.

The law of the last state is EP's. Where it takes about a second or less, Hamiltonian Monte Carlo replaces
that Gaussian by draws from the true law, which is skewed on a short or one-sided series.
"""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from dynprobit.data.future import Future, futures_of
from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.errors import ConvergenceWarning, InputError
from dynprobit.exact.scale import check_scale
from dynprobit.filters.cloud import Cloud
from dynprobit.learning.forecast_laws import cloud_components, forecast_table, laws_of
from dynprobit.learning.prediction import Stretch, expected_outcome, rows_of
from dynprobit.model.model import Model, check_outcomes, restrict
from dynprobit.model.outcomes import Continuous
from dynprobit.model.timed import TimedModel
from dynprobit.numerics.algebra.stacks import unpack
from dynprobit.numerics.arrays import Array, Seed, as_generator, as_number, covariance_root

_CHAINS, _FEWEST_DRAWS, _MOST_DRAWS = 64, 8_000, 64_000
_WORK = 3e7  # the most draws × rows × (states + outcomes) to sample
_FORGOTTEN = 1e-3  # rows that explain less than this share of the last state's variances are not sampled


def _laws(model: Model, y: Array, origins: list[int], rng: np.random.Generator) -> list[Cloud]:
    """Return the law of the state at each row of `origins`, after which its group has no outcome."""
    is_single = len(origins) == 1
    if is_single:
        model, y = restrict(model, slice(origins[0] + 1)), y[: origins[0] + 1]
    ep = EP(model, y)
    evidence, marginals, posterior = ep.smooth()
    is_exact = np.isnan(y).all() or set(model.outcomes) == {Continuous()}
    if not is_exact and model.n * model.p**2 < _WORK / 10:
        path = PathGaussian(posterior(), _FORGOTTEN * is_single)
        draws = min(_WORK / (len(path.mean) * (model.p + model.m)), _MOST_DRAWS)
        if draws >= _FEWEST_DRAWS:
            rows = np.array(origins) - model.n
            chains = islice(path.explore(_CHAINS, rng), int(draws / _CHAINS))
            deviations = np.concatenate([own[rows, : model.p] for own in chains], axis=2)
            if not path.stuck:
                return list(map(Cloud, path.mean[rows, : model.p, None] + deviations))
    if not evidence.converged:
        warnings.warn("EP has not converged, so the forecast may be off", ConvergenceWarning, stacklevel=3)
    return [Cloud(marginals.mean[row, :, None], covariance_root(marginals.cov_at(row))) for row in origins]


def _continued(model: Model, past: Stretch, rows: Array, future: Future) -> Stretch:
    """Join these `rows` of the `past` to the `future`. Without a unit of time, the last matrices hold."""
    steps = len(future.F)
    held = np.append(rows, np.full(steps, rows[-1]))
    G, W_root = (unpack(own[held % len(own)]) for own in (past.G, past.W_root))
    if isinstance(model, TimedModel):
        for span in np.unique(future.spans):
            later = len(rows) + np.flatnonzero(future.spans == span)
            G[later], W_root[later] = model.transition(span)
    F, known = np.vstack([past.F[rows], future.F]), np.vstack([past.known[rows], future.F[:, :, 0] * np.nan])
    V_root, first = rows_of(past.V_root, held), np.zeros(len(F), int)
    return Stretch(F, G, W_root, V_root, known, first, past.lags, past.kinds)


def _summaries(
    rows: Stretch, origin: int, law: Cloud, levels: Array, draws: int, rng: np.random.Generator
) -> Iterator[Array]:
    """Yield the mean and two quantiles of P(y = 1), (3, m), for each of the `rows` after the `origin`.

    Unless all outcomes are binary, the components of the predictor's law follow those three.
    """
    centres, steps = law.centres, len(rows.F) - origin - 1
    if rows.lags:
        states = Cloud(np.tile(centres, -(-draws // centres.shape[1])), law.root).draw(rng)
        for (own,) in rows.simulate(np.array([origin]), states[None], steps, rng, blind=False):
            chances = expected_outcome(own)
            components: Any = [] if rows.is_binary else cloud_components(own)
            yield np.vstack([chances.mean(axis=1), np.quantile(chances, levels, axis=1), *components])
        return
    moved = np.eye(len(centres))
    cov = 0 * moved if law.root is None else law.root @ law.root.T
    noise = rng.permutation(special.ndtri((np.arange(centres.shape[1]) + 0.5) / centres.shape[1]))
    for t in range(origin + 1, origin + steps + 1):
        moved, cov = rows.G[t] @ moved, rows.G[t] @ cov @ rows.G[t].T + rows.W_root[t] @ rows.W_root[t].T
        weights = rows.F[t] / rows.noise_sd(np.array([t]))[0]
        means, sd = weights @ moved @ centres, np.sqrt(np.abs(np.vecdot(weights @ cov, weights)))[:, None]
        is_gaussian = centres.shape[1] == 1
        ends = (
            means + sd * special.ndtri(levels)
            if is_gaussian
            else np.quantile(means + sd * noise, levels, 1).T
        )
        components = [] if rows.is_binary else cloud_components(means, sd[:, 0] ** 2)
        yield np.vstack([expected_outcome(means, sd**2).mean(axis=1), expected_outcome(ends).T, *components])


def forecast(
    model: Model,
    y: Any,
    steps: Any = None,
    data: Any = None,
    level: float = 0.9,
    seed: Seed = None,
    *,
    at: Any = None,
) -> pd.DataFrame:
    """Forecast the outcomes that follow the model's last row, given all of `y`.

    Parameters
    ----------
    model : Model
        The model, such as the `model` of a fit. Its parameters are taken as known.
    y : (n,) or (n, m) array
        The outcomes so far. The steps count from the last row, even if its outcome is missing.
    steps : int or dates, optional
        How many rows to forecast, or their dates as in `at`. It may be left out if `data` or `at` is given.
    data : DataFrame, dict or array, optional
        The future covariates, with a row for each step. After `from_table` they are the table's own columns,
        unlagged and in their own units. After `from_games` they are the games to come. After `compose` they
        are the columns of each `Regression`, and otherwise those of F. Constant columns of F, lags of the
        outcome, and lags that reach back into the table need no data.
    level : float
        The probability that `lower` and `upper` enclose.
    seed : int or Generator, optional
        The source of random numbers.
    at : date or list of dates, optional
        The dates to forecast, for a model with `per`. They may also be the index or the date column of
        `data`. With no dates, each step lasts the median gap between the model's rows, which may be 0.

    Returns
    -------
    DataFrame
        A row for each step, indexed by date if the dates are given or follow from the rows', and otherwise by
        step from 1. `mean` is P(y = 1). `lower` and `upper` are quantiles of the probability Φ(Fθ/√V), which
        is uncertain because θ and any lagged outcomes are. With m outcomes, each of the three has m columns.

        For an outcome that is not binary, `mean` is that of y, and `lower`, `upper` and `median` are
        quantiles of y itself. `P(0)`, `P(1)`, … are the probabilities of an ordinal outcome's classes, or of
        a censored outcome's limits.

    Raises
    ------
    InputError
        If a future covariate is missing, a level, team or group is new, the dates are out of order, or
        `steps`, `data` and `at` differ in length.

    See Also
    --------
    backtest : Score such forecasts on the past.

    Notes
    -----
    Lags of the outcome are simulated forward. A G, W or V that was given for each time keeps its last value.

    Each group is forecast from its own last row, under an outer index `group`. If `data` has the column of
    the groups, only those that it names are forecast, each from its own rows. Otherwise all share `data`.

    The last state's law is EP's. Where at least 8,000 draws take about a second, it is sampled by Hamiltonian
    Monte Carlo instead, which also holds on short and one-sided series.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model, y = dp.from_table(dp.rain(), "wet", "lag(y)", end="2020-03-31", W=0.001)
    >>> ahead = dp.forecast(model, y, 3, seed=1)
    >>> list(ahead.columns), str(ahead.index[-1].date())
    (['mean', 'lower', 'upper'], '2020-04-03')
    """
    outcomes, labels = check_outcomes(model, y)
    level, rng = as_number(level, "level", 0, 1), as_generator(seed)
    if level == 1:
        raise InputError("level must be below 1")
    futures = futures_of(model, labels.times, steps, data, at)
    check_scale(model, outcomes)
    groups = [own.group.rows for own in futures]
    origins = [rows[np.flatnonzero(~np.isnan(outcomes[rows]).all(axis=1)).max(initial=0)] for rows in groups]
    past = Stretch.of(model, outcomes, np.zeros(model.n, int))
    reach, levels = max((lag.lag for lag in past.lags), default=1), 0.5 + level * np.array([-0.5, 0.5])
    total = sum(
        len(own.F) + own.group.rows[-1] - origin for own, origin in zip(futures, origins, strict=True)
    )
    draws, frames = int(np.clip(_WORK / (total * model.p), 2_000, _MOST_DRAWS)), []
    is_alike = len({own.index.name for own in futures}) == 1
    for future, origin, law in zip(futures, origins, _laws(model, outcomes, origins, rng), strict=True):
        first = max(future.group.rows.start, origin + 1 - reach)
        rows = _continued(model, past, np.arange(first, future.group.rows.stop), future)
        with np.errstate(over="ignore", invalid="ignore"):
            found = np.stack(
                [*_summaries(rows, origin - first, law, levels, draws, rng)][-len(future.F) :], 1
            )
        laws = [] if rows.is_binary else laws_of(rows.kinds, found[3:], rows.noise_sd(np.array([-1]))[..., 0])
        index = future.index if is_alike else pd.RangeIndex(1, len(future.F) + 1, name="step")
        frames.append(forecast_table(found[:3], laws, level, index, labels.outcome_names))
    if futures[0].group.name is None:
        return frames[0]
    return pd.concat(frames, keys=[own.group.name for own in futures], names=["group"])
