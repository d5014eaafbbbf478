"""nutpie's NUTS as a smoother: one chain on the standardised innovations, with a low-rank metric.

Options: `warmup`, the adaptation steps before the kept draws, which count in the seconds; and `low_rank`,
false for a diagonal metric.
"""

import math
import os
import sys
import time

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import numba
import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc
from protocol import Problem, read_problem, write_draws, write_info


@numba.njit
def log_probit(x: float) -> tuple[float, float]:
    """log Φ(x) and its slope, by the asymptotic series where Φ would underflow."""
    log_density = -0.5 * (x * x + math.log(2 * math.pi))
    if x < -35:
        value = log_density - math.log(-x) + math.log1p(-1 / x**2 + 3 / x**4)
    else:
        value = math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    return value, math.exp(log_density - value)


@numba.njit(fastmath=True)
def states_from(innovations: np.ndarray, mean: np.ndarray, G: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """The non-centred form: the path (n, p) as a function of n p independent standard normals."""
    n, p, _ = G.shape
    states = np.zeros((n, p))
    states[0] = mean
    for t in range(n):
        for i in range(p):
            total = states[t, i]
            for j in range(p):
                total += roots[t, i, j] * innovations[t * p + j]
                if t:
                    total += G[t, i, j] * states[t - 1, j]
            states[t, i] = total
    return states


@numba.njit(fastmath=True)
def log_posterior(
    innovations: np.ndarray, signed: np.ndarray, mean: np.ndarray, G: np.ndarray, roots: np.ndarray
) -> tuple[float, np.ndarray]:
    """With its gradient. `signed` is F times the signs, so a missing outcome adds a constant."""
    n, m, p = signed.shape
    states = states_from(innovations, mean, G, roots)
    value, gradient, by_state = -0.5 * (innovations**2).sum(), -innovations, np.zeros((n, p))
    for t in range(n - 1, -1, -1):
        for k in range(m):
            predictor = 0.0
            for i in range(p):
                predictor += signed[t, k, i] * states[t, i]
            term, slope = log_probit(predictor)
            value += term
            for i in range(p):
                by_state[t, i] += slope * signed[t, k, i]
        for i in range(p):
            for j in range(p):
                gradient[t * p + j] += roots[t, i, j] * by_state[t, i]
                if t:
                    by_state[t - 1, j] += G[t, i, j] * by_state[t, i]
    return value, gradient


def compile_model(problem: Problem) -> object:
    n, _, p = problem.F.shape
    signed = problem.signs[:, :, None] * problem.F
    prior = (problem.first_mean, problem.G.copy(), problem.noise_roots())

    def density(innovations: np.ndarray) -> tuple[float, np.ndarray]:
        return log_posterior(innovations, signed, *prior)

    def expand(innovations: np.ndarray) -> dict[str, np.ndarray]:
        return {"states": states_from(innovations, *prior)}

    return from_pyfunc(n * p, lambda: density, lambda *_: expand, [np.dtype(float)], [(n, p)], ["states"])


def main() -> None:
    problem = read_problem("smoother", warmup=500, low_rank=True)
    model = compile_model(problem)
    settings = {"chains": 1, "cores": 1, "seed": problem.seed, "progress_bar": False, "save_warmup": False}
    settings["low_rank_modified_mass_matrix"] = problem.options["low_rank"]
    nutpie.sample(model, draws=2, tune=20, **settings)  # compiles

    started = time.perf_counter()
    trace = nutpie.sample(model, draws=problem.draws, tune=problem.options["warmup"], **settings)
    seconds = time.perf_counter() - started

    divergences = int(trace.sample_stats["diverging"].sum())
    if divergences:
        print(f"{divergences} of {problem.draws} transitions diverged.", file=sys.stderr)
    write_draws(problem.folder, trace.posterior["states"].to_numpy()[0].swapaxes(0, 1))
    steps = float(trace.sample_stats["n_steps"].mean())
    write_info(problem.folder, seconds, divergences=divergences, steps_per_draw=steps)


if __name__ == "__main__":
    main()
