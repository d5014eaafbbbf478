"""Expectation propagation in linear time, with the fixed point of Anceschi, Fasano and Rebaudo (2023)."""

import numpy as np

from dynprobit.model import Model
from dynprobit.numerics import normal
from dynprobit.numerics.arrays import Array
from dynprobit.posterior import GaussianMarginals, Smoothed
from dynprobit.sites import site_system
from dynprobit.smoothers.passes import CAVITY_MEAN, CAVITY_VARIANCE, PRECISION, SHIFT
from dynprobit.smoothers.paths import PathSampler
from dynprobit.smoothers.rules import MOMENTS
from dynprobit.smoothers.site_chain import MAX_ITERATIONS, TOLERANCE, SiteChain, log_site_integrals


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


def ep_result(
    chain: SiteChain,
    marginals: GaussianMarginals,
    draws: int,
    rng: np.random.Generator,
    converged: bool,
    sweeps: int,
) -> Smoothed:
    def draw() -> Array:
        shifts = chain.read(SHIFT)[0][:, None]
        return PathSampler(chain).sample(marginals.mean.shape[1], draws, lambda _: shifts, rng)

    return Smoothed(marginals, draw, converged, sweeps, log_likelihood=log_evidence(chain))


def ep_smoother(
    model: Model,
    y: Array,
    *,
    draws: int,
    rng: np.random.Generator,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITERATIONS,
) -> Smoothed:
    chain, converged, sweeps = fit_sites(model, y, tol, max_iter)
    return ep_result(chain, chain.marginals(model.p), draws, rng, converged, sweeps)
