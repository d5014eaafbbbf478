"""A user's own method, from their own file, behind the library's interface for filters and smoothers."""

import hashlib
import pkgutil
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from importlib import util
from operator import attrgetter
from typing import Any

import numpy as np

from dynprobit.bench.running import loaded
from dynprobit.bench.running.outside import Outside
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.scoring.answers import checked, collected, read_answer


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
    name = f"own_{hashlib.sha256(file.encode()).hexdigest()[:8]}"  # a method and a metric may both be loaded
    specification: Any = util.spec_from_file_location(name, file)
    module = sys.modules[name] = util.module_from_spec(specification)
    specification.loader.exec_module(module)
    try:
        return attrgetter(function)(module)
    except AttributeError:
        if not re.search("[.:]", function):
            raise AttributeError(f"{file} defines no {function!r}") from None
    return pkgutil.resolve_name(function)


def _steps(answer: Iterator[Any], model: Model, draws: int) -> Iterator[Step]:
    t = 0
    for t, values in enumerate(answer, 1):
        if t > model.n:
            raise ValueError(f"it gave draws for more than the {model.n} times")
        states = checked(values, (draws, model.p), f"the draws at t = {t}")
        yield Step(partial(np.array, states.T, order="C"), lambda: np.nan)
    if t < model.n:
        raise ValueError(f"it gave draws for {t} times, not {model.n}")


def _is_lazy(result: Any) -> bool:
    """Whether it gives the draws of each time only when asked for them."""
    is_whole = isinstance(result, Mapping | list | tuple | str) or any(
        hasattr(result, name) for name in ("shape", "sd", "draws")
    )
    return isinstance(result, Iterable) and not is_whole


def _computed(result: Any) -> Any:
    """Wait for any array that another library is still computing, so that the clock covers it."""
    if isinstance(result, Mapping):
        return {key: _computed(value) for key, value in result.items()}
    if type(result) in (tuple, list):
        return type(result)(map(_computed, result))
    return np.asanyarray(result) if hasattr(result, "__array__") else result


def call_function(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Any:
    """Call a user's function as the library's methods are called.

    `own` has its `file`, `function`, `options` and `role`. A filter's generator of draws comes back as the
    steps of a run, which the caller times. Anything else comes back as an `Outside`.
    """
    function, started = load_function(own["file"], own["function"]), time.perf_counter()
    result = function(model, y.copy(), draws=draws, rng=rng, **own["options"])
    if _is_lazy(result):
        if own["role"] == "filter":
            return _steps(iter(result), model, draws)
        result = collected(result, model.n)
    result = _computed(result)
    seconds = time.perf_counter() - started
    return Outside(read_answer(result, model, draws), seconds)
