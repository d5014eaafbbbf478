"""Hamiltonian Monte Carlo on whole paths: exact in the limit of many draws, and linear in n.

EP first gives a Gaussian approximation to the posterior of the path. Markov chains then follow Hamiltonian
dynamics in which that Gaussian is solved exactly, and only its difference from the true posterior takes
numerical steps. A Metropolis test removes the error of those steps, so EP affects only the speed: where it is
good, successive draws are nearly independent. `dynprobit.ep.hamiltonian` has the move and its source, and
`dynprobit.ep.path_gaussian` the recursions that make it linear in n. This module runs the chains and
summarises them.

With 8,000 draws on the 241 days of the CAC 40 in 2018, the least effective sample size for each CPU second
was 16 times that of `gibbs`.
"""

import math
from itertools import islice

import numpy as np

from dynprobit.ep.fit import EP
from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.numerics.summaries.diagnostics import Diagnostics
from dynprobit.numerics.summaries.tally import BINS, Tally
from dynprobit.posterior.computed import Smoothed

MAX_RHAT = 1.05
_LEAST_ITERATIONS = 100  # with fewer, R-hat's own noise would pass its limit


def hmc_smoother(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, keep_draws: bool = True
) -> Smoothed:
    """Smooth by 8 to 32 Hamiltonian chains; see `dynprobit.smoothers` for the common arguments.

    Without `keep_draws` the paths are summarised as they come, so the memory does not grow with `draws`. The
    result has converged if every split R-hat is below `MAX_RHAT` and the warm-up did not end stuck.
    """
    n, p, chains = model.n, model.p, 8 * min(max(draws // 1000, 1), 4)
    iterations = 2 * math.ceil(max(draws / chains, _LEAST_ITERATIONS) / 2)
    check_memory(
        n * (p * (BINS + 8 * chains) + 8 * (p + model.m) * chains), "the number of times, or use method='ep'"
    )
    check_memory(n * p * draws * keep_draws, "draws, or set keep_draws=False")
    check_duration(iterations * (1e-4 + 5e-8 * chains * n * (p + model.m)), "draws, or use method='ep'")
    gaussian = PathGaussian(EP(model, y).posterior())
    mean, kept = gaussian.mean[:, :p], np.empty((draws * keep_draws, n, p))
    tally, diagnostics = Tally(mean, gaussian.sd[:, :p]), Diagnostics(n * p, chains, iterations)
    for iteration, deviation in enumerate(islice(gaussian.explore(chains, rng), iterations)):
        values, start = np.ascontiguousarray(deviation[:, :p]).reshape(n * p, chains), iteration * chains
        diagnostics.record(values)
        if (used := min(chains, draws - start)) > 0:
            tally.record(values, used)
            if keep_draws:
                np.add(values.T[:used].reshape(used, n, p), mean, out=kept[start : start + used])
    tally.finish()
    rhat, efficiency = diagnostics.results()
    converged = bool(rhat.max() < MAX_RHAT) and not gaussian.stuck
    efficiency[(tally.sd == 0).ravel() & (gaussian.sd[:, :p] > 0).ravel()] = 1 / draws  # no chain has moved
    ess = draws * efficiency.reshape(n, p)
    return Smoothed(tally, lambda: kept.swapaxes(0, 1), converged, iterations, ess=ess, chains=chains)
