"""What the two variational smoothers share. z̄ is the mean of the signed latent variables under q(z)."""

import numpy as np

from dynprobit.ep.rules import NEWTON
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal


def newton_start(posterior: SitePosterior, spread: Array | float, tol: float, max_iter: int) -> int:
    """Bring z̄ near its optimum by Newton's method, and return the number of sweeps that this took.

    Coordinate ascent alone needs thousands of sweeps on long runs of equal outcomes. The caller finishes with
    it, so the fixed point is its own.

    Parameters
    ----------
    posterior
        Its sites end as observations of z̄ with unit noise.
    spread : number or (observed sites,) array
        See `dynprobit.ep.rules.new_site`.
    tol, max_iter
        The smoother's own. The start gets a tenth of the first, and half of the second.
    """
    posterior.spread[posterior.observed] = spread
    _, sweeps = posterior.iterate(NEWTON, tol / 10, max_iter // 2)
    sites = posterior.observed_sites()
    posterior.set_sites(1.0, sites.mean + sites.shift - sites.precision * sites.mean)
    return sweeps


def latent_log_density(posterior: SitePosterior) -> float:
    """Return the prior log density of z̄, for a `posterior` whose sites observe z̄."""
    latent, (mean, variance) = posterior.observed_sites().shift, posterior.priors()
    return -float(
        (0.5 * ((latent - mean) ** 2 / (1 + variance) + np.log1p(variance)) + normal.LOG_SQRT_2PI).sum()
    )
