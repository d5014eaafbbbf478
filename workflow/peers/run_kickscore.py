"""kickscore as a smoother: expectation propagation with an independent chain for each state.

Options: `lr`, the share of each step that is taken, and `max_iter`. Both have the library's defaults.
"""

import math
import os
import sys
import time

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import kickscore
import numpy as np
from protocol import Problem, read_problem, skip, write_info, write_moments

# The library divides by the prior variance, which may be 0.
JITTER = 1e-12


class Chain(kickscore.kernel.Constant):
    """One state's prior as a kernel of order 1, whose times are the problem's rows."""

    def __init__(self, G: np.ndarray, noise: np.ndarray) -> None:
        super().__init__(var=noise[0])
        self.log_kept = np.log(G).cumsum()
        self.variances = noise + JITTER
        for t in range(1, len(G)):
            self.variances[t] += G[t] ** 2 * self.variances[t - 1]

    def k_diag(self, times: np.ndarray) -> np.ndarray:
        return self.variances[times.astype(int)]

    def state_cov(self, t: float) -> np.ndarray:
        return np.array([[self.variances[int(t)]]])

    def transition(self, start: float, end: float) -> np.ndarray:
        return np.array([[math.exp(self.log_kept[int(end)] - self.log_kept[int(start)])]])

    def noise_cov(self, start: float, end: float) -> np.ndarray:
        return self.state_cov(end) - self.transition(start, end) ** 2 * self.variances[int(start)]


def fit(problem: Problem, max_iter: int) -> tuple[kickscore.BinaryModel, bool]:
    """The fitted model, and whether it converged."""
    model = kickscore.BinaryModel()
    for j in range(len(problem.first_mean)):
        model.add_item(j, kernel=Chain(problem.G[:, j, j], problem.noise[:, j, j]))
    for t, rows in enumerate(problem.signs[:, :, None] * problem.F):
        for row in rows[rows.any(axis=1)]:
            model.observe(winners={j: row[j] for j in np.flatnonzero(row)}, losers=[], t=t)
    return model, model.fit(lr=problem.options["lr"], max_iter=max_iter)


def main() -> None:
    problem = read_problem("smoother", lr=1.0, max_iter=100)
    n, _, p = problem.F.shape
    is_coupled = any(matrices[:, ~np.eye(p, dtype=bool)].any() for matrices in (problem.G, problem.noise))
    if is_coupled or problem.first_mean.any() or (np.diagonal(problem.G, axis1=1, axis2=2) <= 0).any():
        skip(problem.folder, "kickscore needs independent states, with a prior mean of 0 and a positive G")
    fit(problem, max_iter=1)  # compiles

    started = time.perf_counter()
    model, converged = fit(problem, problem.options["max_iter"])
    fitting = time.perf_counter() - started
    mean, variance = np.transpose([model.item[j].predict(np.arange(float(n))) for j in range(p)], (1, 2, 0))
    seconds = time.perf_counter() - started

    if not converged:
        print("kickscore did not converge. Lower lr, or raise max_iter.", file=sys.stderr)
    write_moments(problem.folder, mean, np.sqrt(variance))
    write_info(problem.folder, seconds, converged=converged, seconds_to_fit=fitting)


if __name__ == "__main__":
    main()
