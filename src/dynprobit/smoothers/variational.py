"""What the two variational smoothers share."""

import numpy as np

from dynprobit.ep.rules import NEWTON
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal


def newton_start(posterior: SitePosterior, spread: Array | float, tol: float, max_iter: int) -> int:
    """Set the sites to observations z̄ near the optimum, and return the sweeps that this took.

    Coordinate ascent alone needs thousands of sweeps on long runs of equal outcomes. It has the last word.
    """
    posterior.spread[posterior.observed] = spread
    _, sweeps = posterior.iterate(NEWTON, tol / 10, max_iter // 2)
    sites = posterior.observed_sites()
    posterior.set_sites(1.0, sites.mean + sites.shift - sites.precision * sites.mean)
    return sweeps


def latent_log_density(posterior: SitePosterior) -> float:
    """log p(z̄), for a posterior that observes z̄."""
    latent, (mean, variance) = posterior.observed_sites().shift, posterior.priors()
    return -float(
        (0.5 * ((latent - mean) ** 2 / (1 + variance) + np.log1p(variance)) + normal.LOG_SQRT_2PI).sum()
    )
