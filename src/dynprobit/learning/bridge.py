"""The likelihood by bridge sampling (Meng and Wong 1996), between EP's Gaussian and Hamiltonian draws.

Let r be the log of the likelihood over the product of EP's sites, and σ the logistic function. Then log p(y)
is the log integral of the prior times the sites, plus the level c at which

    the mean of σ(c − r) over posterior draws = the mean of σ(r − c) over draws of the Gaussian.

Where a covariate separates the outcomes, the posterior reaches far beyond that Gaussian. Weights on the
Gaussian's draws alone then miss mass, and their spread does not show it. A bridge's terms are bounded.
"""

import math
from itertools import islice

import numpy as np
from scipy import optimize, special

from dynprobit.ep.path_gaussian import PathGaussian
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.numerics.estimate import Estimate

_CHAINS, _FEWEST_ITERATIONS = 16, 20


def bridge_estimate(posterior: SitePosterior, draws: int, rng: np.random.Generator) -> Estimate:
    """Estimate log p(y) from EP's `posterior`, with about `draws` draws of each law, made with `rng`.

    The chains are independent, so their spread gives the standard error. It is infinite if they are stuck.
    """
    gaussian, iterations = PathGaussian(posterior), max(math.ceil(draws / _CHAINS), _FEWEST_ITERATIONS)
    exact = np.array(list(map(gaussian.log_ratios, islice(gaussian.explore(_CHAINS, rng), iterations))))
    approximate = np.array([gaussian.log_ratios(gaussian.noise(_CHAINS, rng)) for _ in range(iterations)])

    def sides(level: float) -> np.ndarray:
        """(2, chains) logarithms of the two means that are equal at the answer."""
        return special.logsumexp(special.log_expit([level - exact, approximate - level]), axis=1)

    def imbalance(level: float) -> float:
        return float(np.diff(special.logsumexp(sides(level), axis=1))[0])

    level = optimize.brentq(imbalance, np.min([exact, approximate]) - 1, np.max([exact, approximate]) + 1)
    relative = _CHAINS * special.softmax(sides(level), axis=1)
    variance = math.inf if gaussian.stuck else relative.var(axis=1, ddof=1).sum() / _CHAINS
    return Estimate(posterior.log_constant() + level, math.sqrt(variance))
