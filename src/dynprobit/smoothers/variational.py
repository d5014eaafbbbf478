"""What the two variational smoothers share."""

import numpy as np

from dynprobit.ep.messages import SiteChain
from dynprobit.ep.rules import NEWTON
from dynprobit.ep.two_filter import MEAN, PRECISION, PRIOR_MEAN, PRIOR_VARIANCE, SHIFT, SPREAD
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal


def newton_start(chain: SiteChain, spread: Array | float, tol: float, max_iter: int) -> int:
    """Set the sites to observations z̄ near the optimum, and return the sweeps that this took.

    Coordinate ascent alone needs thousands of sweeps on long runs of equal outcomes. It has the last word.
    """
    chain.sites[SPREAD, chain.observed] = spread
    _, sweeps = chain.iterate(NEWTON, tol / 10, max_iter // 2)
    mean, precision, shift = chain.read(MEAN, PRECISION, SHIFT)
    chain.set_sites(1.0, mean + shift - precision * mean)
    return sweeps


def latent_log_density(chain: SiteChain) -> float:
    """log p(z̄), for a chain that observes z̄."""
    latent, mean, variance = chain.read(SHIFT, PRIOR_MEAN, PRIOR_VARIANCE)
    return -float(
        (0.5 * ((latent - mean) ** 2 / (1 + variance) + np.log1p(variance)) + normal.LOG_SQRT_2PI).sum()
    )
