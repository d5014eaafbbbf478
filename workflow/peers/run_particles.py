"""The bootstrap filter of `particles`, with the library's defaults. Option: `qmc`, true for SQMC."""

import os
import sys
import time
import warnings
from functools import partial

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import numpy as np
import particles
from particles import distributions, resampling, rqmc, state_space_models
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


def weighted_particles(problem: Problem, times: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The law that the filter holds: particles (times, size, p) and their weights (times, size)."""
    model = state_space_models.Bootstrap(ssm=DynamicProbit(problem), data=problem.signs[:times])
    smc = particles.SMC(fk=model, N=size, qmc=problem.options["qmc"], collect="off")
    states, weights = np.empty((times, size, len(problem.first_mean))), np.empty((times, size))
    for t in range(times):
        next(smc)
        states[t], weights[t] = as_rows(smc.X), smc.W
    return states, weights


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
    weighted_particles(problem, min(times, 3), size=16)  # compiles
    resampling.systematic(np.full(16, 1 / 16))  # which so short a run may not reach

    started = time.perf_counter()
    states, weights = weighted_particles(problem, times, problem.draws)
    seconds = time.perf_counter() - started

    write_draws(problem.folder, states)
    weights.astype("<f8").tofile(problem.folder / "weights.bin")
    write_info(problem.folder, seconds)


if __name__ == "__main__":
    main()
