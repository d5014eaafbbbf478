"""A user's own method, from their own file, behind the library's interface for filters and smoothers."""

import pkgutil
import re
import sys
import time
from collections.abc import Callable, Mapping
from functools import cache
from importlib import util
from operator import attrgetter
from typing import Any

import numpy as np

from dynprobit.bench.running import loaded
from dynprobit.bench.running.answers import Clock, Moments, as_filter, as_smoother, checked_moments
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array


@cache
def load_function(file: str | None, function: str) -> Callable[..., Any]:
    """Load a user's function, and from then on note all that this process loads.

    Parameters
    ----------
    file
        The Python file that defines it, or None if `function` starts with the name of a module.
    function
        Its name, which may be dotted, as in `package.module.name` or `Class.method`.
    """
    loaded.watch(file)
    sys.path.insert(0, loaded.search_path(file)[0])  # for the helpers beside it
    sys.dont_write_bytecode = True  # cached bytecode misses an edit of equal length within the second
    if file is None:
        return pkgutil.resolve_name(function)
    specification: Any = util.spec_from_file_location("own_method", file)
    module = sys.modules["own_method"] = util.module_from_spec(specification)
    specification.loader.exec_module(module)
    try:
        return attrgetter(function)(module)
    except AttributeError:
        if not re.search("[.:]", function):
            raise AttributeError(f"{file} defines no {function!r}") from None
    return pkgutil.resolve_name(function)


def _as_moments(result: Any, model: Model, draws: int) -> Moments | None:
    """From a pair, a mapping, or a result of the library's that kept no draws."""
    if isinstance(result, Mapping):
        return checked_moments(result["mean"], result["sd"], model)
    if hasattr(result, "sd"):
        return checked_moments(result.mean, result.sd, model)
    is_pair = isinstance(result, tuple | list) and len(result) == 2
    if is_pair and (model.n, *np.shape(result[0])) != (2, draws, model.p):  # not the draws of two times
        return checked_moments(result[0], result[1], model)
    return None


def _call(
    model: Model, y: Array, draws: int, rng: np.random.Generator, own: dict[str, Any]
) -> tuple[Any, Model, int, Clock | None]:
    function, started = load_function(own["file"], own["function"]), time.perf_counter()
    result = function(model, y.copy(), draws=draws, rng=rng, **own.get("options", {}))
    clock = Clock(time.perf_counter() - started)
    if result is None:
        raise ValueError("the function returned nothing")
    if getattr(result, "draws", None) is not None:
        result = result.draws
    if moments := _as_moments(result, model, draws):
        return moments, model, draws, clock
    return result, model, draws, None  # draws may come lazily, so the scorer times them


def own_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Any:
    return as_filter(*_call(model, y, draws, rng, own))


def own_smoother(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Any:
    return as_smoother(*_call(model, y, draws, rng, own))
