"""The assumed-density filter: after each outcome, the Gaussian with the updated law's exact moments.

It is the first pass of expectation propagation.
"""

import numpy as np

from dynprobit.filters.gaussian import GaussianRun, Track
from dynprobit.model import Model
from dynprobit.numerics import normal
from dynprobit.numerics.arrays import Array
from dynprobit.sites.chain import SiteChain
from dynprobit.sites.passes import CAVITY_MEAN, CAVITY_VARIANCE, PRECISION, SHIFT
from dynprobit.sites.rules import MOMENTS
from dynprobit.sites.system import site_system


def adf_filter(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> GaussianRun:
    chain, p = SiteChain(site_system(model, y)), model.p
    chain.forward(MOMENTS)
    sites, rows = chain.sites.reshape(-1, *y.shape), chain.system.rows
    own = np.einsum("tj,tji->ti", sites[SHIFT], rows), rows.mT @ (sites[PRECISION, :, :, None] * rows)
    filtered, (mean, cov) = chain.marginals(p, own), chain.predictions()
    log_terms = (
        normal.log_cdfs(sites[CAVITY_MEAN] / np.sqrt(1 + sites[CAVITY_VARIANCE])) * chain.system.observed
    )
    return GaussianRun(
        model,
        Track(mean[:, :p], cov[:, :p, :p], filtered.mean, filtered.cov, log_terms.sum(axis=1)),
        draws,
        rng,
    )
