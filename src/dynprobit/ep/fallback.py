"""The sites of expectation propagation, and its estimate of the likelihood."""

import numpy as np

from dynprobit.ep.messages import MAX_ITERATIONS, TOLERANCE, SiteChain
from dynprobit.ep.rules import MOMENTS, log_site_integrals
from dynprobit.ep.two_filter import CAVITY_MEAN, CAVITY_VARIANCE, PRECISION, SHIFT
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal


def log_evidence(chain: SiteChain) -> float:
    """Each site is scaled to have the same integral against its cavity as the likelihood that it replaces."""
    mean, variance, precision, shift = chain.read(CAVITY_MEAN, CAVITY_VARIANCE, PRECISION, SHIFT)
    scales = normal.log_cdfs(mean / np.sqrt(1 + variance)) - log_site_integrals(
        mean, variance, precision, shift
    )
    return chain.log_normaliser() + float(scales.sum())


def fit_sites(
    model: Model, y: Array, tol: float = TOLERANCE, max_iter: int = MAX_ITERATIONS
) -> tuple[SiteChain, bool, int]:
    """The first pass forward is assumed-density filtering."""
    chain = SiteChain(site_system(model, y))
    return chain, *chain.iterate(MOMENTS, tol, max_iter)
