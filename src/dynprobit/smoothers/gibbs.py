"""The Gibbs sampler of Albert and Chib (1993): z given θ, then the whole path of θ given z."""

import numpy as np

from dynprobit.model import Model
from dynprobit.numerics import normal, streams
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.autocorrelation import effective_sample_size
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior import Smoothed
from dynprobit.sites.chain import SiteChain
from dynprobit.sites.paths import PathSampler, sketch_of
from dynprobit.sites.system import site_system

MIN_ESS = 100  # below this for any state and time, the chain is reported as not converged


def gibbs_smoother(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, burn_in: int = 500
) -> Smoothed:
    check_memory(model.n * model.p * draws, "draws, or use method='ep'")
    system = site_system(model, y)
    sampler = PathSampler(SiteChain.observing(system, 0.0))
    kept, latent = np.empty((draws, model.n, model.p)), np.ones(y.size)
    for iteration in range(-burn_in, draws):
        path = sampler.given(latent.reshape(*y.shape, 1), rng)[:, :, 0]
        means = np.einsum("tij,tj->ti", system.rows, path).ravel()
        latent, _ = normal.positive_draws(means, streams.uniforms(rng, y.size))
        if iteration >= 0:
            kept[iteration] = path[:, : model.p]
    paths = kept.swapaxes(0, 1)
    ess = np.array([effective_sample_size(chain.T) for chain in paths])
    return Smoothed(sketch_of(paths), lambda: paths, bool(ess.min() >= MIN_ESS), burn_in + draws, ess=ess)
