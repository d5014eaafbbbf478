"""`OnlineFilter`, which filters one observation at a time, in constant memory.

The filtering is that of `online_particles` or `online_gaussian`. `online_input` reads the user's arguments,
and `online_time` finds the G and W of each step.
"""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dynprobit import registry
from dynprobit.errors import InputError, IntractableError
from dynprobit.filters.online_gaussian import GaussianLaw
from dynprobit.filters.online_input import (
    Names,
    read_dates,
    read_designs,
    read_outcomes,
    read_start,
    read_start_moments,
)
from dynprobit.filters.online_particles import ParticleLaw
from dynprobit.filters.online_time import Place, advance, starting_place
from dynprobit.model.model import Model, Period
from dynprobit.model.outcomes import intervals_of
from dynprobit.numerics.arrays import Array, Seed, as_count, as_flag, as_generator
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior.results import Posterior, labels_of

METHODS = ("bootstrap", "optimal", "rao-blackwell", "lookahead")  # those with particles


class Progress(NamedTuple):
    """All that an `OnlineFilter` needs to go on."""

    model: Model
    settings: dict[str, Any]  # its arguments, apart from the model, the seed and the start
    rng: np.random.Generator
    t: int
    place: Place
    names: Names
    law: dict[str, Any]  # the snapshot of a `ParticleLaw` or a `GaussianLaw`


class OnlineFilter:
    """A filter that takes observations as they arrive, in constant memory.

    Parameters
    ----------
    model
        The dynamic probit model. The filter can go on past its last row.
    method
        "lookahead", "rao-blackwell", "optimal" or "bootstrap", which have particles, or "adf", which holds
        one Gaussian. "adf" suits many states: if G and W are diagonal, an update costs O(p²).
    draws
        The number of particles. With "adf" it is only the length of the attribute `draws`.
    seed
        An integer or a NumPy `Generator`.
    start : result or (count, p) array_like, optional
        What is already known of the state: draws of it, or a filter's or smoother's result that is Gaussian
        or has kept its draws. By default the filter starts from the model's prior. "adf" takes a Gaussian
        result's mean and covariance exactly, and otherwise those of the draws.
    check_collapse
        Whether to give a `ConvergenceWarning` when a comparison with expectation propagation shows that the
        particles have collapsed.
    **options
        The method's options, as for `filter`: `resampling` and `ess_threshold`, and for "lookahead" also `k`
        and `sequential`.

    Attributes
    ----------
    t : int
        The number of updates so far. It counts from 0, whatever `start` is.

    Raises
    ------
    InputError
        If the method or an option is unknown, or `start` has no draws or does not fit the model.
    IntractableError
        If the particles would not fit in memory.

    Notes
    -----
    Where the filter begins depends on `start`:

    * A result of `model`, or of a model with the same rows and other parameters: after the last row, in the
      last group if there are groups.
    * A result of the first rows of `model`, if both have the same labels on those rows: at the next row.
    * Another result, if `model` was built with `per`: at the first row, after the time that has passed since
      the result's last date. A model that begins before that date gets a warning.
    * Anything else: at the first row, with `start` as the law of θ₀.

    To forecast games from a result without fitting again, give it as `start`, with `from_games` of the games
    to come as `model`. Those games may involve only some of the result's teams, but no new one.

    Past the model's last row, each call needs `F`. A filter that goes on from a result of its own model
    repeats the last row if `F` is not given, and warns unless all the rows are equal. G, W and V keep their
    last values there, but in a model with `per` a step lasts until the date `at`, or else for the median gap
    between the rows, which may be 0.

    Labelled `F` and `start` are matched by name to the model's states, and other names are an error. Labelled
    outcomes are matched to those of `start`, or else of the first labelled `y`. If the model's covariates are
    standardised, a labelled `F` is read in the table's own units, and a plain array as already standardised.

    Examples
    --------
    >>> import dynprobit as dp
    >>> model = dp.Model([1.0, 1.0], W=0, P0=1)
    >>> online = dp.OnlineFilter(model, seed=1).update(1)
    >>> online.t, online.forecast().round(1)
    (1, array([0.7]))

    Going on from a smoother's result, past the model's last row:

    >>> online = dp.OnlineFilter(model, start=dp.smooth(model, [1, 1]), seed=1)
    >>> online.update(0, F=[1.0]).forecast(F=[1.0]).round(1)
    array([0.6])
    """

    def __init__(
        self,
        model: Model,
        method: str = "lookahead",
        *,
        draws: int = 10_000,
        seed: Seed = None,
        start: Any = None,
        check_collapse: bool = True,
        **options: Any,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"model must be a dynprobit.Model, not {type(model).__name__}")
        methods = {name: registry.FILTERS[name] for name in (*METHODS, "adf")}
        _, options = registry.resolve(methods, method, options)
        size, rng = as_count(draws, "draws"), as_generator(seed)
        check_collapse = as_flag(check_collapse, "check_collapse")
        labels = labels_of(start) if isinstance(start, Posterior) else None
        self._law: GaussianLaw | ParticleLaw
        if method == "adf":
            self._names, mean, cov = read_start_moments(model, start, labels, rng)
            self._law = GaussianLaw(mean, cov, model.outcomes, size, rng)
        else:
            check_memory(size * (8 * model.p + 10 * model.m), "draws")
            self._names, states = read_start(model, start, labels, size, rng)
            self._law = ParticleLaw(model, method, options, check_collapse, states, start is None, rng)
        self._settings = {"method": method, "draws": size, "check_collapse": check_collapse, **options}
        self._model, self._rng, self.t = model, rng, 0
        self._place = starting_place(model, labels)

    @property
    def draws(self) -> Array:
        """Equally weighted draws of the current state, as a (draws, p) array."""
        return self._law.draws(self.t)

    @property
    def mean(self) -> Array:
        """The (p,) mean of the current state."""
        return self._law.mean()

    @property
    def sd(self) -> Array:
        """The (p,) standard deviations of the current state."""
        return self._law.sd()

    @property
    def log_likelihood(self) -> float:
        """The estimated log probability of the outcomes that `update` has been given."""
        return self._law.log_likelihood

    def _own_designs(self, steps: int) -> Array:
        """The model's own F for the next `steps` times, for a call that gives none."""
        F, row = self._model.compact.F, self._place.row
        if row + steps <= len(F):
            return F[row : row + steps]
        if row == self.t:  # the filter began at the model's first row
            raise InputError(f"F is needed, because the model has only {len(F)} times")
        if np.any(F[-1] != F):
            warnings.warn(
                "F is needed past the model's last time, but was not given; its last row stands in",
                stacklevel=3,
            )
        return F[np.minimum(np.arange(row, row + steps), len(F) - 1)]

    def _period(self, place: Place, moment: Any, F: Array, y: Array) -> tuple[Period, Place]:
        G, W_root, reached = advance(self._model, place, moment)
        V_roots = self._model.compact.V_root
        V_root = V_roots[min(place.row, len(V_roots) - 1)]
        return Period(F, G, W_root, V_root, *intervals_of(self._model.outcomes, y)), reached

    def _periods_ahead(self, designs: Array, moments: list[Any]) -> Iterator[Period]:
        place = self._place
        for ahead, design in enumerate(designs):
            moment = moments[ahead % len(moments)]
            period, place = self._period(place, moment, design, np.full(self._model.m, np.nan))
            yield period

    def update(self, y: Any, F: Any = None, at: Any = None) -> "OnlineFilter":
        """Move the state on by one time, and condition it on that time's outcomes.

        Parameters
        ----------
        y : number or (m,) array_like
            The outcomes, each of its kind (0 or 1 if binary), with NaN or None for missing.
        F : (p,) or (m, p) array_like, optional
            That time's covariates. By default they are the model's next row.
        at : optional
            That time's date, as ISO text or a date object, for a model with `per`. The index of `F` is not
            read as dates.

        Returns
        -------
        OnlineFilter
            This filter, which has been changed in place.

        Raises
        ------
        InputError
            If `y`, `F` or `at` does not fit the model, `F` is needed and not given, or the date is too early.
            The filter is then unchanged.
        IntractableError
            If the state overflows, its scale is too large, or the lookahead window would hold more than 300
            outcomes without `sequential=True`.

        Examples
        --------
        >>> import dynprobit as dp
        >>> online = dp.OnlineFilter(dp.Model([1.0], W=0, P0=1), seed=1)
        >>> round(float(online.update(1).log_likelihood), 2)  # log(1/2)
        -0.69
        >>> online.update(None, F=[2.0]).t
        2
        """
        outcomes, names = read_outcomes(self._model, self._names, y, self._place.row)
        if len(moments := read_dates(self._model, at)) > 1:
            raise InputError(f"at must be one date, not {len(moments)}")
        designs = self._own_designs(1) if F is None else read_designs(self._model, self._names, F, 1)
        period, reached = self._period(self._place, moments[0], designs[0], outcomes)
        self._law.admit(self.t, period)
        self.t, self._place, self._names = self.t + 1, reached, names
        self._law.check(period)
        return self

    def forecast(self, steps: int | None = None, F: Any = None, at: Any = None) -> Array:
        """Return the mean of each outcome at the next times. The filter does not change.

        Parameters
        ----------
        steps
            The number of times ahead. By default it is the number that `F` or `at` holds, or else 1.
        F : (steps, p) or (steps, m, p) array_like, optional
            Those times' covariates, or one time's for all of them. By default they are the model's next rows.
        at : optional
            Those times' dates in order, or one date for all of them, for a model with `per`. A date is ISO
            text or a date object.

        Returns
        -------
        (steps,) or (steps, m) array
            The means, each given only the outcomes seen so far. That of a binary outcome is the probability
            of a 1. With m = 1 there is one axis.

        Raises
        ------
        InputError
            If `steps`, `F` and `at` disagree or do not fit the model, or `F` is needed and not given.
        IntractableError
            If the forecast overflows, as under an explosive G, or would not fit in memory.

        Examples
        --------
        >>> import dynprobit as dp
        >>> online = dp.OnlineFilter(dp.Model([1.0], W=0, P0=1), seed=1).update(1)
        >>> online.forecast(F=[[1.0], [0.0], [-1.0]]).round(1)
        array([0.7, 0.5, 0.3])
        """
        moments = read_dates(self._model, at)
        steps = None if steps is None else as_count(steps, "steps")
        if len(moments) > 1 and steps not in (None, len(moments)):
            raise InputError(f"at must hold 1 or {steps} dates, not {len(moments)}")
        check_memory((steps or 1) * self._model.m * self._model.p, "steps")
        steps = len(moments) if len(moments) > 1 else steps
        if F is None:
            designs = self._own_designs(steps or 1)
        else:
            designs = read_designs(self._model, self._names, F, steps)
        means = []
        for ahead, own in enumerate(self._law.forecasts(self._periods_ahead(designs, moments))):
            if own is None:
                raise IntractableError(
                    f"the forecast overflows at step {ahead + 1}; ask for fewer steps, "
                    "and check that G is not explosive and the scale of F"
                )
            means.append(own)
        return np.array(means)[:, 0] if self._model.m == 1 else np.array(means)


def progress_of(online: OnlineFilter) -> Progress:
    """Return what `resumed` needs to rebuild the `online` filter as it now is."""
    where = online.t, online._place, online._names
    return Progress(online._model, online._settings, online._rng, *where, online._law.snapshot())


def _check_shapes(saved: Any, fresh: Any) -> None:
    """Kernels trust the shapes of their arrays, so `saved` must have those of a `fresh` snapshot."""
    if isinstance(fresh, dict):
        for name, own in fresh.items():
            _check_shapes(saved[name], own)
    elif isinstance(fresh, np.ndarray) and (saved.shape, saved.dtype) != (fresh.shape, fresh.dtype):
        raise InputError("the filter's state does not fit its model")


def resumed(progress: Progress) -> OnlineFilter:
    """Return a filter that goes on from its `progress` exactly as the first one would."""
    state = progress.rng.bit_generator.state
    online = OnlineFilter(progress.model, seed=progress.rng, **progress.settings)
    progress.rng.bit_generator.state = state  # the new filter has drawn from it
    _check_shapes(progress.law, online._law.snapshot())
    online._law.restore(progress.law)
    online.t, online._place, online._names = progress.t, progress.place, progress.names
    return online
