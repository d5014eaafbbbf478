"""The bootstrap filter of `particles`, with the library's defaults. Option: `qmc`, true for SQMC."""

import os
import sys
import time
import warnings
from functools import partial

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import numpy as np
import particles
from particles import distributions, hilbert, resampling, rqmc, state_space_models
from protocol import Problem, read_problem, write_draws, write_info
from scipy.special import log_ndtr
from scipy.stats import qmc


class Gaussian(distributions.MvNormal):
    """The library's normal, given by a root of its covariance so that this may be singular."""

    def __init__(self, mean: np.ndarray, root: np.ndarray) -> None:
        self.loc, self.scale, self.L = mean, 1.0, root

    @property
    def dim(self) -> int:
        return len(self.L)

    # The library holds particles of one dimension in a flat array.
    def linear_transform(self, normals: np.ndarray) -> np.ndarray:
        points = super().linear_transform(normals)
        return points[:, 0] if self.dim == 1 else points

    def ppf(self, uniforms: np.ndarray) -> np.ndarray:
        return super().ppf(uniforms.reshape(-1, self.dim))


class Probit(distributions.ProbDist):
    """Independent outcomes, given as signs, with predictors (particles, m)."""

    def __init__(self, predictors: np.ndarray) -> None:
        self.predictors = predictors

    def logpdf(self, signs: np.ndarray) -> np.ndarray:
        observed = signs != 0
        return log_ndtr(self.predictors[:, observed] * signs[observed]).sum(axis=1)


class DynamicProbit(state_space_models.StateSpaceModel):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.roots = problem.noise_roots()
        self.is_random_walk = problem.is_random_walk

    def PX0(self) -> Gaussian:
        return Gaussian(self.problem.first_mean, self.roots[0])

    def PX(self, t: int, previous: np.ndarray) -> Gaussian:
        previous = as_rows(previous)
        return Gaussian(previous if self.is_random_walk else previous @ self.problem.G[t].T, self.roots[t])

    def PY(self, t: int, previous: np.ndarray, states: np.ndarray) -> Probit:
        return Probit(as_rows(states) @ self.problem.F[t].T)


def as_rows(states: np.ndarray) -> np.ndarray:
    return states.reshape(len(states), -1)


def resample(states: np.ndarray, weights: np.ndarray, in_hilbert_order: bool) -> np.ndarray:
    if in_hilbert_order:
        order = hilbert.hilbert_sort(states)
        states, weights = states[order], weights[order]
    return states[resampling.systematic(weights)]


def filter_draws(problem: Problem, times: int, size: int) -> np.ndarray:
    """Equally weighted draws (times, size, p). Where the filter resamples, its own choice serves."""
    model = state_space_models.Bootstrap(ssm=DynamicProbit(problem), data=problem.signs[:times])
    smc = particles.SMC(fk=model, N=size, qmc=problem.options["qmc"], collect="off")
    draws = np.empty((times, size, len(problem.first_mean)))
    next(smc)
    for t in range(times - 1):
        states, weights = smc.X, smc.W
        next(smc)
        draws[t] = as_rows(smc.Xp if smc.rs_flag else resample(states, weights, smc.qmc))
    draws[-1] = as_rows(resample(smc.X, smc.W, smc.qmc))
    return draws


def seed_library(seed: int, generator: np.random.Generator) -> None:
    np.random.seed(seed)  # noqa: NPY002 (the library draws from the global state)
    # Its Sobol points take no seed, so hand it the same engine with one.
    rqmc.sobol = partial(rqmc.safe_generate, engine_cls=partial(qmc.Sobol, seed=generator))


def main() -> None:
    problem = read_problem("filter", qmc=False)
    if not isinstance(problem.options["qmc"], bool):
        sys.exit(f"qmc must be true or false, not {problem.options['qmc']!r}.")
    warnings.filterwarnings("ignore", "The balance properties of Sobol")  # the problem sets the size
    generator = np.random.default_rng(problem.seed)
    seed_library(problem.seed, generator)
    times = len(problem.y)
    filter_draws(problem, min(times, 3), size=16)  # compiles

    started = time.perf_counter()
    draws = filter_draws(problem, times, problem.draws)
    seconds = time.perf_counter() - started

    # Resampling leaves the draws in order; shuffled, any part of them is a fair sample.
    write_draws(problem.folder, draws[:, generator.permutation(problem.draws)])
    write_info(problem.folder, seconds)


if __name__ == "__main__":
    main()
