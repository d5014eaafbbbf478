"""A user's own method, from their own file, behind the library's interface for filters and smoothers."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import util
from pathlib import Path
from typing import Any

import numpy as np

from dynprobit.filters.run import Step
from dynprobit.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior import Smoothed
from dynprobit.sites.paths import sketch_of


@cache
def _load(file: str, function: str) -> Callable[..., Any]:
    sys.path.insert(0, str(Path(file).resolve().parent))  # for the helpers beside it
    sys.dont_write_bytecode = True  # cached bytecode misses an edit of equal length within the second
    specification: Any = util.spec_from_file_location("own_method", file)
    module = sys.modules["own_method"] = util.module_from_spec(specification)
    specification.loader.exec_module(module)
    if not hasattr(module, function):
        raise AttributeError(f"{file} defines no {function!r}")
    return getattr(module, function)


def _checked(values: Any, shape: tuple[int, ...], what: str) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape != shape:
        raise ValueError(f"{what} have shape {array.shape}, not {shape}")
    if not np.abs(array).max() < 1e100:
        raise ValueError(f"{what} hold NaN or infinity")
    return array


def _call(model: Model, y: Array, draws: int, rng: np.random.Generator, own: dict[str, Any]) -> Any:
    result = _load(own["file"], own["function"])(
        model, y.copy(), draws=draws, rng=rng, **own.get("options", {})
    )
    if result is None:
        raise ValueError("the function returned nothing")
    return getattr(result, "draws", result)


def own_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Iterator[Step]:
    t = 0
    for t, values in enumerate(_call(model, y, draws, rng, own), 1):
        if t > model.n:
            raise ValueError(f"it gave draws for more than the {model.n} times")
        states = _checked(values, (draws, model.p), f"the draws at t = {t}")
        yield Step(partial(np.array, states.T, order="C"), lambda: np.nan)
    if t < model.n:
        raise ValueError(f"it gave draws for {t} times, not {model.n}")


def own_smoother(model: Model, y: Array, *, draws: int, rng: np.random.Generator, **own: Any) -> Smoothed:
    paths = _checked(_call(model, y, draws, rng, own), (model.n, draws, model.p), "the paths")
    return Smoothed(sketch_of(paths), lambda: paths)
