"""The results that users get from `filter` and `smooth`."""

import warnings
from typing import Any

import numpy as np
from scipy import special

from dynprobit.errors import ConvergenceWarning, InputError, IntractableError
from dynprobit.model.labels import by_name, listed
from dynprobit.model.model import Labels, standardisation_of
from dynprobit.model.outcomes import Ordinal
from dynprobit.numerics.arrays import Array, as_floats, as_number
from dynprobit.posterior.computed import FilterSummary, Smoothed
from dynprobit.posterior.marginals import GaussianMarginals, Marginals, as_levels


def _tail(level: float) -> float:
    return (1 - as_number(level, "level", 0, 0.999999)) / 2


class Posterior:
    """The law of the state at each time. Every result of `filter` and `smooth` is one.

    Attributes
    ----------
    mean, sd : (n, p) array
        The mean and standard deviation of each state at each time.
    draws : (n, draws, p) array or None
        Equally weighted draws, if the call had `keep_draws=True`.
    error : (n, p) array or None
        From `nested-ep`, its own estimate of each law's Wasserstein distance from the exact one, in standard
        deviations. It is infinite where the correction failed.
    """

    _rerun: Any = None
    _chains = 1

    def __init__(self, marginals: Marginals, labels: Labels, draws: Array | None = None) -> None:
        if not (np.isfinite(marginals.mean).all() and np.isfinite(marginals.sd).all()):
            raise IntractableError("the state overflows; check that G is not explosive and the scale of F")
        self.mean, self.sd = marginals.mean, marginals.sd
        self.draws = draws  # (n, draws, p) with keep_draws=True, else None
        self._marginals, self._labels, self.error = marginals, labels, getattr(marginals, "error", None)
        if self.error is not None and (failures := np.isinf(self.error).sum()):
            message = (
                f"nested EP could not correct {failures:,} marginals (see `error`); raise window, or sample"
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=4)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n={len(self.mean)}, p={self.mean.shape[1]})"

    def quantile(self, q: Any) -> Array:
        """Give each state's quantile at each time.

        Parameters
        ----------
        q : float or (k,) array
            The level or levels, strictly between 0 and 1.

        Returns
        -------
        (n, p) or (k, n, p) array
            The quantiles.
        """
        levels = as_levels(q)
        values = [self._marginals.quantile(level) for level in levels.ravel().tolist()]
        return np.reshape(values, (*levels.shape, *self.mean.shape))

    def to_frame(self, level: float = 0.9) -> Any:
        """Give the means, standard deviations and central intervals as a table.

        Parameters
        ----------
        level : float
            The share of each law that lies between `lower` and `upper`.

        Returns
        -------
        DataFrame
            A row for each time, and a column for each of `mean`, `sd`, `lower` and `upper` and each state. It
            has the index of y or F, and F's column names. Without them, times and states count from 1.

        Examples
        --------
        >>> import dynprobit as dp
        >>> post = dp.smooth(dp.Model([1, 1, 1]), [1, 1, 0])
        >>> list(post.to_frame().columns)
        [('mean', 1), ('sd', 1), ('lower', 1), ('upper', 1)]
        """
        summaries = self.mean, self.sd, self.quantile(_tail(level)), self.quantile(1 - _tail(level))
        return self._table(summaries, self._labels.states, "state")

    def _table(self, summaries: Any, columns: list[Any], heading: str) -> Any:
        import pandas as pd

        times = self._labels.times
        index = pd.RangeIndex(1, len(self.mean) + 1, name="t") if times is None else times
        frames = [pd.DataFrame(own, index, columns) for own in summaries]
        return pd.concat(frames, axis=1, keys=["mean", "sd", "lower", "upper"], names=["summary", heading])

    def components(self, level: float = 0.9) -> Any:
        """Give what each part of a composed model adds to the linear predictor F θ, as a table.

        Parameters
        ----------
        level : float
            The share of each law that lies between `lower` and `upper`.

        Returns
        -------
        DataFrame
            It is laid out as that of `to_frame`, with the parts in place of the states. The means add up to
            that of F θ.

        Raises
        ------
        InputError
            If the model is not from `compose`. Also if a part adds up several states, as a regression may,
            and the result is not Gaussian and has not kept its draws.

        Examples
        --------
        >>> import dynprobit as dp
        >>> model = dp.compose(8, dp.Level(), dp.Seasonal(4))
        >>> list(dp.smooth(model, [1, 1, 0, 0, 1, 1, 0, 1]).components()["mean"])
        ['level', 'season']
        """
        from dynprobit.posterior.contributions import contributions

        names, summaries = contributions(self._labels.model, self._marginals, self.draws, _tail(level))
        return self._table(summaries, names, "component")

    def to_xarray(self, level: float = 0.9) -> Any:
        """Give the result as an xarray Dataset, which ArviZ reads if the draws were kept.

        It needs xarray, which `pip install 'dynprobit[xarray]'` adds.

        Parameters
        ----------
        level : float
            The share of each law that lies between `lower` and `upper`.

        Returns
        -------
        Dataset
            `mean`, `sd`, `lower` and `upper` have the dimensions (time, state). Kept draws are `theta`, with
            (chain, draw, time, state); it is then the only data variable, and those four are coordinates.

        Notes
        -----
        The chains are those of `hmc`, cut to equal length. Any other method's draws are one chain.

        If the times repeat or have groups, `time` counts from 1, and the coordinates `time_label` and `group`
        hold the labels. A `time` with a time zone is given in UTC.

        Examples
        --------
        >>> import dynprobit as dp
        >>> post = dp.smooth(dp.Model([1, 1, 1]), [1, 1, 0], "hmc", draws=4000, keep_draws=True, seed=1)
        >>> dict(post.to_xarray()["theta"].sizes)
        {'chain': 32, 'draw': 125, 'time': 3, 'state': 1}
        """
        from dynprobit.posterior.exporting import as_dataset

        return as_dataset(self.to_frame(level), self.draws, self._chains)

    def plot(
        self, level: float = 0.9, *, states: Any = None, overlay: bool = False, components: bool = False
    ) -> Any:
        """Plot each state's mean over time, with a band.

        Parameters
        ----------
        level : float
            The share of each law that the band holds.
        states : list, optional
            The states to show, named as in `to_frame`. By default all are shown.
        overlay : bool
            Whether the states share one panel.
        components : bool
            Whether to show the parts of a composed model, as `components` gives them, in place of the states.
            `states` then names parts.

        Returns
        -------
        Figure
            A Matplotlib figure.
        """
        from dynprobit.posterior.plotting import plot_states

        frame = self.components(level) if components else self.to_frame(level)
        known = list(frame["mean"])
        if states is not None:
            chosen = list(dict.fromkeys(states if np.ndim(states) else [states]))
            if not chosen or any(state not in known for state in chosen):
                raise InputError(f"states must be some of {listed(known)}, not {listed(chosen) or 'none'}")
            frame = frame[[(part, state) for part in frame.columns.unique(0) for state in chosen]]
        return plot_states(frame, level, overlay)

    def probability(self, F: Any, at: Any = -1, V: float = 1.0) -> Array:
        """Give P(F θ + N(0, V) > 0) for new covariates, which for a binary outcome is the chance of a one.

        For an amount it is the chance that the latent value is positive, as of a win if y is the margin.
        The state θ takes no further step; to forecast later times, use `forecast` or `OnlineFilter`.

        Parameters
        ----------
        F : (p,) or (k, p) array
            The covariates. A Series or DataFrame is matched to the states by name. If the model's covariates
            were standardised, labelled ones are in the table's own units, and a plain array is standardised
            already.
        at : int or (k,) array
            The position in time of the state, for all rows or for each. By default it is the last.
        V : float
            The variance of the latent noise.

        Returns
        -------
        (k,) array
            A probability for each row of F.

        Raises
        ------
        InputError
            If the result is not Gaussian and has not kept its draws, or an outcome is ordinal.

        Examples
        --------
        >>> import dynprobit as dp
        >>> dp.smooth(dp.Model([1, 1, 1]), [1, 1, 0]).probability([1]).round(1)
        array([0.6])
        """
        if self._labels.model and any(isinstance(kind, Ordinal) for kind in self._labels.model.outcomes):
            raise InputError("probability knows no cut points; `forecast` gives the chance of each class")
        (n, p), noise = self.mean.shape, as_floats(V, "V")
        rows = np.atleast_2d(as_floats(by_name(F, "F", self._labels.state_names), "F"))
        if rows.shape[1:] != (p,):
            raise InputError(f"F must have shape ({p},) or (k, {p}), not {np.shape(F)}")
        if units := standardisation_of(self._labels.model):
            rows = units.read(rows, F)
        times = np.asarray(at)
        if times.dtype.kind not in "iu" or times.shape not in ((), rows.shape[:1]):
            raise InputError(f"at must be one whole number, or one for each of F's {len(rows)} rows")
        if np.any((times < -n) | (times >= n)):
            raise InputError(f"at must lie between {-n} and {n - 1}")
        if noise.ndim or noise <= 0:
            raise InputError(f"V must be one positive number, not {V!r}")
        times = np.broadcast_to(times, len(rows))
        if isinstance(self._marginals, GaussianMarginals):
            variance = self._marginals.variance_along(rows, times)
            return special.ndtr((rows * self.mean[times]).sum(axis=1) / np.sqrt(variance + noise))
        if self.draws is None:
            raise InputError("this result is not Gaussian, so probability needs keep_draws=True")
        margins = (self.draws[t] @ row for t, row in zip(times, rows, strict=True))
        return np.array([special.ndtr(own / np.sqrt(noise)).mean() for own in margins])


def labels_of(posterior: Posterior) -> Labels:
    """The times, states and model that a result is of."""
    return posterior._labels


def held_by(posterior: Posterior) -> tuple[Marginals, Any]:
    """Return a result's marginals and, if it is a particle filter's, the `Rerun` that repeats it."""
    return posterior._marginals, posterior._rerun


def last_draws(posterior: Posterior, size: int, rng: np.random.Generator) -> Array | None:
    """(count, p) draws of the last state: those that were kept, or else `size` new ones if it is Gaussian."""
    if posterior.draws is not None:
        return posterior.draws[-1]
    marginals = posterior._marginals
    return marginals.sample(-1, size, rng).T if isinstance(marginals, GaussianMarginals) else None


class FilterResult(Posterior):
    """The law of θ_t given the outcomes up to t. It has all that a `Posterior` has.

    Attributes
    ----------
    forecast : (n,) or (n, m) array
        The mean of y_t given the outcomes before t, in the shape of y. For a binary outcome it is P(y_t = 1).
    predictive : Posterior
        The law of θ_t given the outcomes before t.
    log_likelihood : float
        The method's value or estimate of log p(y).
    """

    def __init__(self, summary: FilterSummary, labels: Labels, rerun: Any = None) -> None:
        super().__init__(summary.filtered, labels, summary.filtered_draws)
        self._rerun = rerun
        self.predictive = Posterior(summary.predicted, labels, summary.predicted_draws)
        self.forecast = summary.forecast.reshape(labels.outcome_shape)
        self.log_likelihood, self._outlook = float(summary.log_likelihood), summary.outlook

    def forecast_cdf(self, value: Any) -> Array:
        """Give P(y_t ≤ `value`) given the outcomes before t, for every t.

        Parameters
        ----------
        value : number or array
            One value, one for each of the m outcomes, or an array in the shape of y, such as y itself.

        Returns
        -------
        (n,) or (n, m) array
            The probabilities, in the shape of y. They are NaN where `value` is.

        Examples
        --------
        The chance that each day is dry:

        >>> import dynprobit as dp
        >>> model = dp.Model([1, 1, 1], outcome=dp.Censored(lower=0))
        >>> dp.filter(model, [0, 2.5, 0], "adf").forecast_cdf(0).round(1)
        array([0.5, 0.8, 0.2])
        """
        given, shape = as_floats(value, "value", allow_nan=True), self.forecast.shape
        if given.shape not in ((), shape[1:], shape):
            raise InputError(f"value must be a number or have the shape of y, {shape}, not {given.shape}")
        values = np.broadcast_to(given, shape).reshape(len(self.mean), -1)
        if self._outlook is None or self._labels.model is None:
            chances = np.where(values < 1, 1 - self.forecast.reshape(values.shape), 1.0) * (values >= 0)
        else:
            chances = self._outlook.cdf(self._labels.model.outcomes, np.nan_to_num(values))
        return np.where(np.isnan(values), np.nan, chances).reshape(shape)


class SmootherResult(Posterior):
    """The law of θ_t given all the outcomes. It has all that a `Posterior` has.

    Its `draws` are whole paths, except those of `grid`, which are independent between times.

    Attributes
    ----------
    converged : bool
        Whether an iterative method met its tolerance, or a Markov chain has mixed.
    iterations : int
        The number of sweeps or iterations that it took.
    log_likelihood : float or None
        The value or estimate of log p(y), from `grid`, `iid`, `laplace` and every form of EP.
    elbo : float or None
        The variational methods' lower bound on log p(y).
    ess : (n, p) array or None
        The effective sample size of each state at each time, from `gibbs` and `hmc`.
    """

    def __init__(self, smoothed: Smoothed, labels: Labels, keep_draws: bool) -> None:
        super().__init__(smoothed.marginals, labels, smoothed.draw() if keep_draws else None)
        self.converged, self.iterations = smoothed.converged, smoothed.iterations
        self.log_likelihood, self.elbo, self.ess = smoothed.log_likelihood, smoothed.elbo, smoothed.ess
        self._chains = smoothed.chains
        if not self.converged:
            remedy = "raise max_iter" if self.ess is None else "raise draws"
            message = f"the smoother has not converged after {self.iterations:,} iterations; {remedy}"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
