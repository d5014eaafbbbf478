"""Seconds for the bootstrap filter of the `particles` package. It needs NumPy 1, so it runs apart.

Standard input holds x, y and the number of particles, as JSON.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import particles
from particles import distributions, state_space_models
from scipy.special import log_ndtr

x, y, size = json.load(sys.stdin)


class Probit(distributions.ProbDist):
    def __init__(self, margin: np.ndarray) -> None:
        self.margin = margin

    def logpdf(self, outcome: float) -> np.ndarray:
        return log_ndtr((2 * outcome - 1) * self.margin)


class DynamicProbit(state_space_models.StateSpaceModel):
    def PX0(self) -> Any:
        return distributions.MvNormal(loc=np.zeros(2), cov=3.01 * np.eye(2))

    def PX(self, t: int, previous: np.ndarray) -> Any:
        return distributions.MvNormal(loc=previous, cov=0.01 * np.eye(2))

    def PY(self, t: int, previous: np.ndarray, state: np.ndarray) -> Probit:
        return Probit(state[:, 0] + x[t] * state[:, 1])


timings = []
for _ in range(5):
    run = particles.SMC(
        state_space_models.Bootstrap(DynamicProbit(), y), N=size, resampling="systematic", ESSrmin=1
    )
    started = time.perf_counter()
    run.run()
    timings.append(time.perf_counter() - started)
print(json.dumps([min(timings), run.logLt]))
