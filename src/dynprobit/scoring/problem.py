"""A model with its series: what a method is given, and what its answer is scored on."""

import contextlib
import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from dynprobit.data import store
from dynprobit.errors import InputError
from dynprobit.jit.fingerprint import source_hash
from dynprobit.model.model import Model, check_outcomes
from dynprobit.numerics.arrays import as_choice, as_flag
from dynprobit.posterior.results import SmootherResult
from dynprobit.scoring.answers import read_answer
from dynprobit.scoring.reference import ROLES, Reference
from dynprobit.scoring.scorecard import Scorecard
from dynprobit.scoring.truth import Wanted, compute_truth

_MANY_LAWS = 2000  # times × states. Past it the laws get a coarser grid, which adds about 3e-5 to a score


class Problem:
    """A model and a series, on which any filter or smoother can be scored against the truth.

    Parameters
    ----------
    model : Model
        The model, with n times, m outcomes and p states.
    y : (n,) or (n, m) array
        The outcomes, each of the model's kind, or NaN for missing.

    Attributes
    ----------
    model : Model
        The model.
    y : (n,) or (n, m) array
        The outcomes, as read-only floats.

    Raises
    ------
    InputError
        If `y` does not fit the model.

    Examples
    --------
    >>> import dynprobit as dp
    >>> problem = dp.Problem(dp.Model([[1, 0], [1, 1], [1, 0]]), [1, 1, 0])
    >>> scores = problem.score(dp.filter(problem.model, problem.y, "adf"), role="filter")
    >>> bool(scores["law_error"] < 0.2)
    True
    """

    def __init__(self, model: Model, y: Any) -> None:
        outcomes, labels = check_outcomes(model, y)
        self._model, self._y = model, outcomes.reshape(labels.outcome_shape).copy()
        self._y.flags.writeable = False  # the references depend on it
        self._references: dict[str, Reference] = {}

    @property
    def model(self) -> Model:  # noqa: D102  the class lists it
        return self._model

    @property
    def y(self) -> Any:  # noqa: D102
        return self._y

    def __repr__(self) -> str:
        return f"Problem(n={self.model.n}, m={self.model.m}, p={self.model.p})"

    def _cache_file(self, role: str) -> Path:
        own = self.model.compact
        digest = hashlib.sha256(f"{role} {source_hash(__name__)} {self.model.outcomes}".encode())
        for array in (
            self.y.ravel(),
            own.F,
            own.dynamics.G.packed,
            own.dynamics.W.packed,
            own.V,
            own.a0,
            own.P0,
        ):
            digest.update(str(array.shape).encode() + array.tobytes())
        return platformdirs.user_cache_path("dynprobit") / "references" / f"{digest.hexdigest()[:32]}.npz"

    def reference(self, role: str = "filter") -> Reference:
        """Give the truth. It is computed on first use, and cached in the user's cache folder.

        With up to two states it comes from a grid, in seconds. Otherwise it comes from exact draws or from
        long runs of Hamiltonian Monte Carlo, which can take minutes. It has every time, unless n p is over
        16,000, or a filter's reference needs draws and n is over 300. It then has evenly spaced times.

        Parameters
        ----------
        role : {"filter", "smoother"}
            Whether the laws are given the outcomes up to each time, or given all of them.

        Returns
        -------
        Reference
            The exact marginals.

        Raises
        ------
        IntractableError
            If no method can give the truth for this model.
        """
        if as_choice(role, "role", ROLES) not in self._references:
            model, path = self.model, self._cache_file(role)
            try:
                record = store.load(path)
            except (OSError, InputError):  # it is missing or damaged
                wanted = Wanted([role], points=2000 if model.n * model.p <= _MANY_LAWS else 500)
                record = compute_truth(model, self.y.reshape(model.n, model.m).copy(), wanted)
                with contextlib.suppress(OSError):  # with no cache it is only slower
                    store.save(path, record)
            self._references[role] = Reference(record, role)
        return self._references[role]

    def score(self, answer: Any, role: str | None = None, *, by_time: bool = False) -> Any:
        """Score a method's answer against the truth. Scoring draws nothing, so it adds no noise.

        Parameters
        ----------
        answer
            A result of `filter` or `smooth`, or one of these:

            - an (n, draws, p) array of equally weighted draws;
            - `(mean, sd)`, or a dict with those keys, each (n, p), for Gaussian marginals;
            - a dict with `draws` and (n, draws) `weights`, which need not sum to 1;
            - a dict with `draws` and an (n, p) `sd`, and perhaps `weights`, for a mixture of Gaussians that
              are centred on the draws;
            - a dict with k `levels` and (k, n, p) `quantiles`.

            Any dict may also hold `log_likelihood`, one number, and `forecast`, the mean of y_t given the
            past, which for a binary outcome is P(y_t = 1).
            A particle filter's result keeps only a summary, so scoring it repeats that run from its seed.
        role : {"filter", "smoother"}, optional
            Which laws the answer is of. By default it is "smoother" for a result of `smooth`, else "filter".
        by_time : bool
            Whether to give a row for each time and state, both counted from 1, in place of the means.

        Returns
        -------
        Series or DataFrame
            The metrics, each a mean over the scored times and the states. An entry whose exact standard
            deviation is 0 is left out, and a metric that the answer cannot have is NaN.

            - `law_error` is the Wasserstein distance W₁ between the method's marginal, in whatever form it
              holds it, and the exact one, in exact standard deviations. Compare methods by this.
            - `wasserstein` is W₁ of equally weighted draws, in the state's units, as in the papers.
            - `tail_error` is the mean absolute error of the 1% and 99% quantiles, in standard deviations.
            - `path_error` is, for a smoother's paths, W₁ of the increments over one step and over n / 3
              steps, in their own exact standard deviations, at up to 100 times.
            - `forecast_error` is the mean absolute error of the one-step forecasts, in the units of y.
            - `log_likelihood_error` is the estimate minus the exact value.
            - `reference_error` is the reference's own `law_error`. A score under twice the reference's own
              error is printed as a bound.

        Raises
        ------
        InputError
            If the answer is malformed. The message names the part and the fault.
        """
        from dynprobit.scoring import display

        by_time, read = as_flag(by_time, "by_time"), read_answer(answer, self.model)
        if role is None:
            role = "smoother" if isinstance(answer, SmootherResult) else "filter"
        card = Scorecard(self.reference(role))
        with np.errstate(over="ignore"):
            card.add_answer(read)
        return display.by_time(card) if by_time else display.totals(card)
