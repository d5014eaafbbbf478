"""The results of `dynprobit.fit`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior.results import SmootherResult

COLUMNS = ["estimate", "se", "lower", "upper"]
_MOST_PRINTED = 12  # parameters whose intervals are worth waiting for when a fit is printed


class Estimates(NamedTuple):
    """The parameters of a fit: their names and estimates, and the level of their intervals."""

    names: list[str]
    values: list[float]
    level: float
    table: Array | Callable[[], Array]  # (k, 4), with the `COLUMNS`; or what computes that


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `dynprobit.fit`. It prints as a summary.

    Attributes
    ----------
    model
        The model with the estimated parameters. Those that were given as `Free` stay so, and start there.
    log_likelihood, log_likelihood_se
        Its log-likelihood, and the Monte Carlo standard error of that, which is 0 with method="grid".
    converged
        Whether the search ended at a peak.
    iterations
        The number of iterations of the search that gave the result.
    at_bound
        For each entry of W's diagonal, whether it stopped at the top of the search, and so is no estimate.
    """

    model: Model
    log_likelihood: float
    log_likelihood_se: float
    converged: bool
    iterations: int
    at_bound: tuple[bool, ...] = field(default=(), kw_only=True)
    estimates: Estimates = field(default=Estimates([], [], 0.9, list), kw_only=True, compare=False)  # type: ignore[arg-type]

    _INTERVALS: ClassVar[str] = "intervals from the profile likelihood"

    @cached_property
    def parameters(self) -> Any:
        """A DataFrame with a row for each parameter: `estimate`, `se`, and the interval `lower` to `upper`.

        It is computed on first use. The interval is from the profile likelihood, so it stays in the
        parameter's range, and `upper` is infinite if the data set no limit. At an end of the range, `se` is
        the interval's length over its normal quantile. With "bayes", these are the posterior's median,
        standard deviation and central interval.
        """
        import pandas as pd

        names, _, _, table = self.estimates
        return pd.DataFrame(table() if callable(table) else table, pd.Index(names, name="parameter"), COLUMNS)

    def __repr__(self) -> str:
        import pandas as pd

        names, values, level, table = self.estimates
        lines = [
            f"{type(self).__name__} of {self.model!r}: {'converged' if self.converged else 'NOT converged'}",
            f"Log-likelihood: {self.log_likelihood:.2f} ± {self.log_likelihood_se:.2f}",
        ]
        if len(names) > _MOST_PRINTED and callable(table) and "parameters" not in vars(self):
            lines += [pd.Series(values, names).to_string(float_format="{:.4g}".format)]
            lines += ["The attribute `parameters` computes their standard errors and intervals."]
        elif names:
            lines += [self.parameters.rename_axis(None).to_string(float_format="{:.4g}".format, col_space=10)]
            lines += [f"lower and upper are {100 * level:g}% {self._INTERVALS}."]
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class BayesFit(Fit):
    """The result of `dynprobit.fit` with method="bayes".

    It has the attributes of `Fit`. `model` and `log_likelihood` are at the posterior median of each
    parameter, `iterations` counts the evaluations of EP's evidence, and `at_bound` is empty.

    Attributes
    ----------
    W : (draws, p) array
        Posterior draws of W's diagonal, for one unit of time.
    ess
        The effective number of the draws. Under 100, the fit has not converged.
    states
        The law of the states given y, averaged over the parameters, as `dynprobit.smooth` would return it.
    draws : DataFrame
        Posterior draws, with a column for each parameter. They are resampled from weighted points, so some
        repeat.
    """

    W: Array
    ess: float
    states: SmootherResult
    draws: Any = field(default=None, kw_only=True)

    _INTERVALS = "posterior intervals"
