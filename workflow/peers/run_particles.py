"""The particle filters of `particles`, and its backward-sampling smoother.

Options: `qmc`, true for SQMC; and `rao_blackwell`, true for a filter whose particles are Kalman means.
"""

import os
import sys
import time
import warnings
from functools import partial

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import numpy as np
import particles
from particles import distributions, resampling, rqmc, state_space_models
from protocol import Problem, read_problem, skip, write_info
from scipy.special import log_ndtr, ndtri_exp
from scipy.stats import qmc

Answer = dict[str, np.ndarray]  # by the name of its file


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


class Bootstrap(state_space_models.Bootstrap):
    def logpt(self, t: int, previous: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The transition's log density, less a constant. Only the smoother needs it."""
        law = self.ssm.PX(t, previous)
        return -0.5 * np.square((as_rows(states) - law.loc) @ np.linalg.inv(law.L).T).sum(axis=1)


class RaoBlackwellised(particles.FeynmanKac):
    """A fully adapted filter that draws only the utilities z, one outcome at each step.

    A particle is the state's mean given its utilities. The covariance is the same for all of them.
    """

    du = 1

    def __init__(self, problem: Problem, times: int, generator: np.random.Generator) -> None:
        _, m, p = problem.F.shape
        super().__init__(times * m)
        self.first_mean, self.generator, signs = problem.first_mean, generator, problem.signs
        self.moves, self.rows, self.gains, self.sd = [], [], [], np.empty((times, p))
        covariance, is_random_walk = np.zeros((p, p)), problem.is_random_walk
        for t in range(times):
            covariance = problem.G[t] @ covariance @ problem.G[t].T + problem.noise[t]
            for j, row in enumerate(problem.F[t]):
                move = problem.G[t] if t and not j and not is_random_walk else None
                scaled = signs[t, j] * row / np.sqrt(1 + row @ covariance @ row)
                gain = covariance @ scaled
                covariance = covariance - np.outer(gain, gain)
                self.moves.append(move)
                self.rows.append(scaled if move is None else scaled @ move)
                self.gains.append(gain)
            self.sd[t] = np.sqrt(covariance.diagonal().clip(min=0))

    def log_chance(self, step: int, previous: np.ndarray) -> np.ndarray:
        """Of this step's outcome. A missing one has sign 0, so its chance is constant and its gain is 0."""
        return log_ndtr(as_rows(previous) @ self.rows[step])

    def Gamma(self, step: int, previous: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        surprises = -ndtri_exp(np.log1p(-uniforms) + self.log_chance(step, previous))
        means = as_rows(previous) if self.moves[step] is None else as_rows(previous) @ self.moves[step].T
        return (means + np.outer(surprises, self.gains[step])).reshape(previous.shape)

    def Gamma0(self, uniforms: np.ndarray) -> np.ndarray:
        means = np.tile(self.first_mean, (len(uniforms), 1))
        return self.Gamma(0, means[:, 0] if means.shape[1] == 1 else means, uniforms)

    def M(self, step: int, previous: np.ndarray) -> np.ndarray:
        return self.Gamma(step, previous, self.generator.random(len(previous)))

    def M0(self, size: int) -> np.ndarray:
        return self.Gamma0(self.generator.random(size))

    def logG(self, step: int, previous: np.ndarray, means: np.ndarray) -> np.ndarray:
        return self.log_chance(step, previous) if step else np.zeros(len(means))

    def logeta(self, step: int, means: np.ndarray) -> np.ndarray:
        return self.log_chance(step + 1, means)


def as_rows(states: np.ndarray) -> np.ndarray:
    return states.reshape(len(states), -1)


def run_filter(problem: Problem, times: int, size: int, generator: np.random.Generator) -> Answer:
    """The law that the filter holds: weighted particles, and the sd around them if they are means."""
    _, m, p = problem.F.shape
    answer = {"draws": np.empty((times, size, p)), "weights": np.empty((times, size))}
    if problem.options["rao_blackwell"]:
        model, steps = RaoBlackwellised(problem, times, generator), m
        answer["sd"] = model.sd
    else:
        model, steps = Bootstrap(ssm=DynamicProbit(problem), data=problem.signs[:times]), 1
    smc = particles.SMC(fk=model, N=size, qmc=problem.options["qmc"], collect="off")
    for t in range(times):
        for _ in range(steps):
            next(smc)
        answer["draws"][t], answer["weights"][t] = as_rows(smc.X), smc.W
    return answer


def run_smoother(problem: Problem, times: int, size: int, _: np.random.Generator) -> Answer:
    """Paths by the backward sampler that the library recommends, whose cost is linear in the particles."""
    model = Bootstrap(ssm=DynamicProbit(problem), data=problem.signs[:times])
    smc = particles.SMC(fk=model, N=size, qmc=problem.options["qmc"], collect="off", store_history=True)
    smc.run()
    return {"draws": np.reshape(smc.hist.backward_sampling_mcmc(size), (times, size, -1))}


def seed_library(seed: int, generator: np.random.Generator) -> None:
    np.random.seed(seed)  # noqa: NPY002 (the library draws from the global state)
    # Its Sobol points take no seed, so hand it the same engine with one.
    rqmc.sobol = partial(rqmc.safe_generate, engine_cls=partial(qmc.Sobol, seed=generator))


def main() -> None:
    problem = read_problem("filter", "smoother", qmc=False, rao_blackwell=False)
    for name, value in problem.options.items():
        if not isinstance(value, bool):
            sys.exit(f"{name} must be true or false, not {value!r}.")
    if problem.role == "smoother":
        if problem.options["rao_blackwell"]:
            sys.exit("rao_blackwell is an option of the filter only.")
        if (np.linalg.matrix_rank(problem.noise[1:]) < len(problem.first_mean)).any():
            skip(problem.folder, "backward sampling needs a transition density, which a singular W lacks")
    run = run_filter if problem.role == "filter" else run_smoother
    warnings.filterwarnings("ignore", "The balance properties of Sobol")  # the problem sets the size
    # A mean that no outcome has moved is the same in every particle. Any order of them is then valid.
    warnings.filterwarnings("ignore", "invalid value", module="particles.hilbert")
    generator = np.random.default_rng(problem.seed)
    seed_library(problem.seed, generator)
    times = len(problem.y)
    run(problem, min(times, 3), 16, generator)  # compiles
    resampling.systematic(np.full(16, 1 / 16))  # which so short a run may not reach

    started = time.perf_counter()
    answer = run(problem, times, problem.draws, generator)
    seconds = time.perf_counter() - started

    for name, values in answer.items():
        values.astype("<f8").tofile(problem.folder / f"{name}.bin")
    write_info(problem.folder, seconds)


if __name__ == "__main__":
    main()
