"""Reading what a method gave, in any of the forms that `Problem.score` lists."""

import copy
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from dynprobit.errors import InputError
from dynprobit.exact.marginal import GridMarginals
from dynprobit.filters.cloud import Weighted
from dynprobit.filters.run import Rerun, Step
from dynprobit.model.model import Model
from dynprobit.model.outcomes import Binary
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.estimate import Estimate
from dynprobit.posterior.marginals import GaussianMarginals, Marginals
from dynprobit.posterior.results import Posterior, held_by
from dynprobit.posterior.skewed import SkewedMarginals
from dynprobit.scoring.laws import Law, Mixture, Quantiles

_EXTRA_KEYS = ("log_likelihood", "log_likelihood_se", "forecast")
_FORMS = "draws; draws and weights; draws and sd, and perhaps weights; mean and sd; or levels and quantiles"
_LEVELS = special.ndtr(np.linspace(-4.5, 4.5, 91))  # at which a result of no simpler form is read
_LARGEST = 1e100  # squares of larger numbers overflow in sums


class Answer(NamedTuple):
    """What a method gave for a whole series. A part that it did not give is None, or NaN if a number."""

    law_at: Callable[[int], Law] | None = None  # the marginals of the time with this index
    draws: Array | None = None  # (n, count, p), equally weighted
    paths: tuple[Array, Array | None] | None = None  # such draws, or others with one weight for each path
    moments: tuple[Array, Array] | None = None  # (n, p) means and sds, if it gave those and no draws
    is_joint: bool = False  # whether draws from its laws have the dependence between the states
    forecast: Array | None = None  # (n, m)
    log_likelihood: float = np.nan
    log_likelihood_se: float = np.nan
    rerun: Rerun | None = None  # of a library filter, whose result keeps only a summary of its particles

    def visit(self, times: Collection[int], observe: Callable[[int, Law], None]) -> None:
        """Call `observe(t, law)` for each of `times`, in order, if the answer has laws."""

        def watch(t: int, step: Step) -> None:
            if t in times:
                observe(t, marginals_of(step.law()) if step.law else Mixture(step.draw()))

        if self.rerun:
            self.rerun.visit(watch)
        elif self.law_at:
            for t in times:
                observe(t, self.law_at(t))


def marginals_of(law: Weighted) -> Mixture:
    """Return the marginals of the `law` that a particle filter holds."""
    (centres, root), weights = law
    sd = None if root is None or not root.any() else np.sqrt(np.vecdot(root, root))
    return Mixture(centres, sd, None if weights is None else weights / weights.sum())


def checked(values: Any, shape: tuple[int | None, ...], what: str, largest: float = _LARGEST) -> Array:
    """Return `values` as floats, or raise `InputError` about `what` they are.

    They must be under `largest` in size, and have the `shape`, in which None stands for any length from 1.
    """
    try:
        if np.iscomplexobj(values) or np.ma.is_masked(values):
            raise TypeError("some are complex or masked")
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} are not an array of real numbers: {error}") from None
    if array.ndim != len(shape) or any(
        size < 1 or wanted not in (size, None) for size, wanted in zip(array.shape, shape, strict=True)
    ):
        raise InputError(f"{what} have shape {array.shape}, not {str(shape).replace('None', 'any')}")
    if not (array.min() > -largest and array.max() < largest):
        place = tuple(np.argwhere(~(np.abs(array) < largest))[0].tolist())
        raise InputError(f"{what} hold NaN or infinity, or overflow" + f", first at {place}" * bool(place))
    return array


def _shape(values: Any) -> tuple[int, ...]:
    """Ragged `values` have none, and are left for `checked` to refuse."""
    try:
        return np.shape(values)
    except ValueError:
        return ()


def _sds(values: Any, model: Model) -> Array:
    if (sd := checked(values, (model.n, model.p), "the sds")).min() < 0:
        raise InputError("an sd is negative")
    return sd


def _gaussian(mean: Array, sd: Array) -> Answer:
    return Answer(lambda t: Mixture(mean[t, :, None], sd[t]), moments=(mean, sd))


def _weights(values: Any, shape: tuple[int, ...]) -> Array | None:
    """Scale each time's to a sum of 1. Equal weights are none."""
    weights = checked(values, shape, "the weights", largest=np.inf)
    if weights.min() < 0:
        raise InputError("a weight is negative; give the weights, and not their logarithms")
    if not (largest := weights.max(axis=1, keepdims=True)).all():
        raise InputError(f"the weights at t = {np.argmin(largest) + 1} are all 0")
    weights = np.ascontiguousarray(weights / largest)
    return None if weights.min() == 1 else weights / weights.sum(axis=1, keepdims=True)


def collected(draws: Iterable[Any], n: int) -> list[Any]:
    """List the `draws` of each time, up to one more than the `n` wanted, since a generator may never end.

    Each is copied, since a generator may yield one array that it keeps changing.
    """
    return [copy.copy(own) for own in islice(draws, n + 1)]


def _mixture(model: Model, count: int | None, draws: Any, weights: Any = None, sd: Any = None) -> Answer:
    if isinstance(draws, Iterable) and not hasattr(draws, "shape") and not isinstance(draws, str):
        draws = collected(draws, model.n)
    if len(_shape(draws[:1] if isinstance(draws, list) else draws)) == 3 and len(draws) != model.n:
        raise InputError(
            f"the draws are for {len(draws)} times, not {model.n}; their shape must be "
            f"({model.n}, draws, {model.p})"
        )
    centres = checked(
        draws, (model.n, count if weights is None and sd is None else None, model.p), "the draws"
    )
    shares = None if weights is None else _weights(weights, centres.shape[:2])
    sds = None if sd is None else _sds(sd, model)

    def law_at(t: int) -> Mixture:
        return Mixture(centres[t].T, None if sds is None else sds[t], None if shares is None else shares[t])

    answer = Answer(law_at, is_joint=True)
    if sds is None and shares is None:
        # Equal weights do not let a method have more draws scored than it was asked for.
        return answer._replace(
            draws=centres if count in (None, centres.shape[1]) else None, paths=(centres, None)
        )
    if sds is None and shares is not None and np.allclose(shares, shares[0], rtol=1e-9, atol=0):
        return answer._replace(paths=(centres, shares[0]))
    return answer


def _quantiles(model: Model, levels: Any, quantiles: Any) -> Answer:
    levels = checked(levels, (None,), "the levels")
    if levels.size < 2 or not 0 < levels.min() <= levels.max() < 1 or np.unique(levels).size < levels.size:
        raise InputError("the levels must be two or more different numbers, strictly between 0 and 1")
    order = np.argsort(levels)
    values = checked(quantiles, (levels.size, model.n, model.p), "the quantiles")[order]
    falls = np.argwhere(np.diff(values, axis=0) < -1e-9 * np.abs(values).max(axis=0))
    if len(falls):
        raise InputError(f"the quantiles fall as the level rises, at t = {falls[0, 1] + 1}")
    return Answer(lambda t: Quantiles.through(levels[order], values[:, t]))


def has_closed_form(marginals: Marginals) -> bool:
    """Say whether a library method's `marginals` are the laws themselves, and not a summary of draws."""
    return isinstance(marginals, GaussianMarginals | GridMarginals | SkewedMarginals)


def from_marginals(marginals: Marginals) -> Answer:
    """Return a library method's `marginals` as an answer: Gaussian, or else by their quantiles."""
    if isinstance(marginals, GaussianMarginals):
        return _gaussian(marginals.mean, marginals.sd)
    if isinstance(marginals, GridMarginals):
        values = marginals.quantiles(_LEVELS)
    else:
        values = np.array([marginals.quantile(level) for level in _LEVELS])
    return Answer(lambda t: Quantiles.through(_LEVELS, values[:, t]))


def _from_result(result: Posterior, model: Model, count: int | None) -> Answer:
    checked(result.mean, (model.n, model.p), "the result's means")
    marginals, rerun = held_by(result)
    answer = Answer(moments=(result.mean, result.sd))
    if result.draws is not None:
        answer = _mixture(model, count, result.draws)
    if rerun is None and (result.draws is None or has_closed_form(marginals)):
        answer = answer._replace(law_at=from_marginals(marginals).law_at)
    if isinstance(marginals, GridMarginals):  # its draws are of each time alone, and claim to be no paths
        answer = answer._replace(paths=None)
    extras = {key: getattr(result, key, None) for key in _EXTRA_KEYS}
    return _with_extras(answer._replace(rerun=rerun), model, extras)


def _with_extras(answer: Answer, model: Model, given: Mapping[str, Any]) -> Answer:
    if (forecast := given.get("forecast")) is not None:
        shape = (model.n,) if model.m == 1 and len(_shape(forecast)) < 2 else (model.n, model.m)
        forecast = checked(forecast, shape, "the forecasts").reshape(model.n, model.m)
        for kind, own in zip(model.outcomes, forecast.T, strict=True):
            least, most = kind.observe(np.array([-np.inf, np.inf]))
            slack = 1e-9 * max(np.abs(own).max(), 1)
            if own.min() < least - slack or own.max() > most + slack:
                meant = "P(y = 1)" if kind == Binary() else "the mean of y"
                raise InputError(
                    f"a forecast lies outside {least:g} to {most:g}; it must be {meant} given the past"
                )
    value, se = given.get("log_likelihood"), given.get("log_likelihood_se")
    if isinstance(value, Estimate):
        se, value = value.se, value.value
    numbers = {
        name: float(checked(own, (), f"the values of {name}, which must be one number,"))
        for name, own in {"log_likelihood": value, "log_likelihood_se": se}.items()
        if own is not None
    }
    return answer._replace(forecast=answer.forecast if forecast is None else forecast, **numbers)  # type: ignore[arg-type]


def _from_mapping(given: Mapping[str, Any], model: Model, count: int | None) -> Answer:
    keys = {key for key in given if key not in _EXTRA_KEYS and given[key] is not None}
    if {"mean", "sd"} <= keys:
        answer = _gaussian(checked(given["mean"], (model.n, model.p), "the means"), _sds(given["sd"], model))
    elif "draws" in keys and keys <= {"draws", "weights", "sd"}:
        answer = _mixture(model, count, **{key: given[key] for key in keys})
    elif keys == {"levels", "quantiles"}:
        answer = _quantiles(model, given["levels"], given["quantiles"])
    elif not keys and any(given.get(key) is not None for key in _EXTRA_KEYS):
        answer = Answer()
    else:
        found = ", ".join(sorted(map(str, keys))) or "none"
        raise InputError(f"the answer's keys are {found}, but it needs {_FORMS}")
    for key in _EXTRA_KEYS:
        try:
            answer = _with_extras(answer, model, {key: given.get(key)})
        except InputError as error:
            if count is None or not keys:
                raise
            print(
                f"{key} is not scored, since {error}", file=sys.stderr
            )  # in the benchmark the laws still count
    return answer


def read_answer(given: Any, model: Model, count: int | None = None) -> Answer:
    """Check what a method gave, and put it in one form.

    Parameters
    ----------
    given
        Any of the forms that `Problem.score` lists.
    model
        The model that it is an answer for.
    count
        The number of draws that the method was asked for, if plain draws must have that many.

    Raises
    ------
    InputError
        If the answer is malformed. The message names the part and the fault.
    """
    if given is None:
        raise InputError("the answer is None; the function returned nothing")
    if isinstance(given, Posterior):
        return _from_result(given, model, count)
    if isinstance(given, Mapping):
        return _from_mapping(given, model, count)
    if isinstance(given, Real | Estimate):
        return _from_mapping({"log_likelihood": given}, model, count)
    if getattr(given, "draws", None) is not None:  # another package's result, or a user's own class
        return _mixture(model, count, given.draws)
    if hasattr(given, "sd") and hasattr(given, "mean"):
        return _from_mapping({"mean": given.mean, "sd": given.sd}, model, count)
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    # With two times, a pair may also be the draws of each.
    if is_pair and (model.n != 2 or (_shape(given[0]) == (2, model.p) and count != 2)):
        return _from_mapping({"mean": given[0], "sd": given[1]}, model, count)
    return _mixture(model, count, given)
