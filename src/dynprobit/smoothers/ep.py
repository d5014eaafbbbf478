"""Expectation propagation in linear time, with the fixed point of Anceschi, Fasano and Rebaudo (2023)."""

import numpy as np

from dynprobit.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.posterior import GaussianMarginals, Smoothed
from dynprobit.sites.chain import MAX_ITERATIONS, TOLERANCE, SiteChain
from dynprobit.sites.ep import fit_sites, log_evidence
from dynprobit.sites.passes import SHIFT
from dynprobit.sites.paths import PathSampler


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
