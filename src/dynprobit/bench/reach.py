"""Whether an exact reference is in reach, decided before any job runs."""

import numpy as np

from dynprobit.bench.problem import Problem
from dynprobit.errors import InputError, IntractableError
from dynprobit.model import Model

_SURELY_IN_REACH = 125  # outcomes; so few that exact draws need no trial, which would load the compiler
_TRIAL_TIMES = 20


def _is_plain(model: Model) -> bool:
    """A short random walk in the plane, whose steps and prior are of moderate size on the probit scale."""
    if model.p > 2 or model.m > 1 or model.n > 10_000 or not np.all(np.eye(model.p) == model._G):
        return False
    scale = np.abs(model._F).max() ** 2 / model._V.min()
    return bool(np.linalg.eigvalsh(model._W).min() * scale >= 1e-3 and model._P0.max() * scale <= 100)


def check_reference(problem: Problem, draws: int) -> None:
    """`draws` counts all the exact draws that would be needed, in units of draws of the whole series."""
    if problem.y.size <= _SURELY_IN_REACH or _is_plain(problem.model):
        return
    from dynprobit.exact.grid import check_reach, solve_filter
    from dynprobit.sites import site_system
    from dynprobit.smoothers.iid import latent_law

    try:
        check_reach(problem.model)
        head = problem.head(_TRIAL_TIMES)
        solve_filter(head.model, head.y, lambda *_: None)
    except IntractableError as by_grid:
        try:
            if law := latent_law(site_system(problem.model, problem.y)):
                law._check_work(draws)
        except IntractableError as by_draws:
            causes = ", and ".join(str(error).split(";")[0] for error in (by_grid, by_draws))
            raise InputError(
                f"no exact reference is in reach: {causes}; shorten the series, or drop covariates"
            ) from None
