"""Every method by name, with its options and its cost.

A line in `FILTERS`, `SMOOTHERS` or `ESTIMATORS` makes a function a method of the library. Modules load on
first use, so a process pays only for the method that it runs.
"""

from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from dynprobit.errors import InputError, IntractableError
from dynprobit.numerics.arrays import as_choice, as_count, as_flag, as_number


class Method(NamedTuple):
    """Where a method's function is, and what its callers need to know about it."""

    module: str
    function: str
    cost: str  # order of the work for R draws at time t (filters) or for a whole series (smoothers)
    options: tuple[str, ...] = ()
    calibrates: bool = False  # the default of the option `calibrate`
    exact_draws: bool = False  # its draws are independent, and made afresh for each time
    on_request: bool = False  # a config that does not ask for this filter means the smoother of its name
    streams: bool = False  # it holds no draws if given keep_draws=False
    collapses: bool = False  # its particles can fall behind unseen, so the public calls compare it with EP
    deterministic: bool = False  # its laws do not depend on the draws or the seed
    binary_only: bool = False  # it refuses the other kinds of outcome

    def load(self) -> Callable[..., Any]:
        """Import the method's function."""
        return getattr(import_module(self.module), self.function)


_PARTICLE = ("resampling", "ess_threshold")

# In the costs, R is the number of draws and N the grid's points along one axis.
# C(d) is the cost of one draw from a d-variate truncated normal, and L is a window's length.
FILTERS = {
    "grid": Method("dynprobit.filters.grid", "grid_filter", "t N^p", deterministic=True),
    "iid": Method(
        "dynprobit.filters.iid", "iid_filter", "(mt)^3 + R C(mt)", ("calibrate",), exact_draws=True
    ),
    "bootstrap": Method(
        "dynprobit.filters.bootstrap", "bootstrap_filter", "t R (p^2 + m^2)", _PARTICLE, collapses=True
    ),
    "optimal": Method(
        "dynprobit.filters.optimal", "optimal_filter", "t R (p^2 + C(m))", _PARTICLE, collapses=True
    ),
    "rao-blackwell": Method(
        "dynprobit.filters.lookahead", "rao_blackwell_filter", "t R (p^2 + C(m))", _PARTICLE, collapses=True
    ),
    "lookahead": Method(
        "dynprobit.filters.lookahead",
        "lookahead_filter",
        "t R (p^2 + C(mk + m))",
        ("k", "sequential", *_PARTICLE),
        collapses=True,
    ),
    "ekf": Method(
        "dynprobit.filters.ekf", "ekf_filter", "t p^3 + R p^2", deterministic=True, binary_only=True
    ),
    "adf": Method("dynprobit.filters.adf", "adf_filter", "t p^3 + R p^2", deterministic=True),
    "sqmc": Method(
        "dynprobit.filters.sqmc", "sqmc_filter", "t R m p^2", ("calibrate",), calibrates=True, collapses=True
    ),
    "ep": Method(
        "dynprobit.filters.ep",
        "ep_filter",
        "t (p^3 + L^2) + R p^2",
        ("window",),
        on_request=True,
        deterministic=True,
    ),
    "nested-ep": Method(
        "dynprobit.filters.nested_ep",
        "nested_ep_filter",
        "t L p^4 + R p^2",
        ("tol", "window"),
        on_request=True,
        deterministic=True,
    ),
    "factored-ep": Method(
        "dynprobit.filters.factored_ep",
        "factored_ep_filter",
        "t m p + R p",
        on_request=True,
        deterministic=True,
    ),
    "resample-move": Method(
        "dynprobit.filters.resample_move", "resample_move_filter", "t R (p + L)^2", ("window",)
    ),
}

_ITERATIVE = ("tol", "max_iter")

SMOOTHERS = {
    "grid": Method("dynprobit.smoothers.grid", "grid_smoother", "n N^p", deterministic=True),
    "iid": Method("dynprobit.smoothers.iid", "iid_smoother", "(mn)^3 + R C(mn)"),
    "ep": Method("dynprobit.smoothers.ep", "ep_smoother", "n p^3", _ITERATIVE, deterministic=True),
    "nested-ep": Method(
        "dynprobit.smoothers.nested_ep",
        "nested_ep_smoother",
        "n L p^4",
        (*_ITERATIVE, "window"),
        deterministic=True,
    ),
    "factored-ep": Method(
        "dynprobit.smoothers.factored_ep", "factored_ep_smoother", "n m p", _ITERATIVE, deterministic=True
    ),
    "laplace": Method(
        "dynprobit.smoothers.laplace", "laplace_smoother", "n p^3", _ITERATIVE, deterministic=True
    ),
    "ep-dense-1": Method(
        "dynprobit.smoothers.ep_dense",
        "algorithm_1",
        "n^3 p^2",
        _ITERATIVE,
        deterministic=True,
        binary_only=True,
    ),
    "ep-dense-2": Method(
        "dynprobit.smoothers.ep_dense",
        "algorithm_2",
        "n^3 p",
        _ITERATIVE,
        deterministic=True,
        binary_only=True,
    ),
    "pfm-vb": Method("dynprobit.smoothers.pfm", "pfm_smoother", "n p^3", _ITERATIVE, binary_only=True),
    "mf-vb": Method(
        "dynprobit.smoothers.mf", "mf_smoother", "n p^3", _ITERATIVE, deterministic=True, binary_only=True
    ),
    "gibbs": Method("dynprobit.smoothers.gibbs", "gibbs_smoother", "n p^3 + R n p^2", ("burn_in",)),
    "hmc": Method("dynprobit.smoothers.hmc", "hmc_smoother", "n p^3 + R n p^2", streams=True),
}

ESTIMATORS = {
    "grid": Method("dynprobit.learning.likelihood", "by_grid", "n N^p"),
    "tilting": Method("dynprobit.learning.likelihood", "by_tilting", "(mn)^3 + R (mn)^2"),
    "ep": Method("dynprobit.learning.likelihood", "by_ep", "n p^3"),
    "particle": Method("dynprobit.learning.likelihood", "by_particles", "n R p^2", collapses=True),
    "twisted": Method("dynprobit.learning.twisted", "by_twisting", "n R p^2"),
}

_MOST_REPEATS = 10**10


def as_repeats(value: Any, name: str, minimum: int = 1) -> int:
    """Check that `value`, the argument `name`, is a count from `minimum` that a method could get through."""
    count = as_count(value, name, minimum)
    if count > _MOST_REPEATS:
        raise IntractableError(f"{name} is over the limit of {_MOST_REPEATS:,}; reduce {name}")
    return count


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "tol": partial(as_number, above=0),
    "max_iter": as_count,  # a cap, so any size will do
    "window": lambda value, name: None if value is None else as_count(value, name),
    "calibrate": as_flag,
    "sequential": as_flag,
    "burn_in": partial(as_repeats, minimum=0),
    "k": partial(as_count, minimum=0),
    "resampling": partial(as_choice, choices=("multinomial", "stratified", "systematic")),
    "ess_threshold": lambda value, name: (
        None if value is None else 0.0 if value == 0 else as_number(value, name, 0, 1)
    ),
}


def resolve(
    family: Mapping[str, Method], name: Any, options: Mapping[str, Any]
) -> tuple[Method, dict[str, Any]]:
    """Look a method up, and check its options.

    Parameters
    ----------
    family
        `FILTERS`, `SMOOTHERS` or `ESTIMATORS`.
    name
        The method's name, as the user gave it.
    options
        The user's options, by name.

    Returns
    -------
    tuple
        The method, and the options converted to their types.

    Raises
    ------
    InputError
        If the name or an option is unknown, or an option's value is wrong.
    """
    method = family[as_choice(name, "method", family)]
    for option in options:
        if option not in method.options:
            known = f"its options are {', '.join(method.options)}" if method.options else "it has none"
            raise InputError(f"method {name!r} has no option {option!r}; {known}")
    return method, {option: _CHECKS[option](value, option) for option, value in options.items()}
