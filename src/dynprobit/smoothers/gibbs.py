"""The Gibbs sampler of Albert and Chib (1993).

It alternates two exact draws. Given the path, each latent z is a normal about Fθ, truncated to the interval
of its outcome. Given z, the model is linear and Gaussian, and `dynprobit.ep.paths` draws the whole path.
"""

import numpy as np

from dynprobit.ep.paths import PathSampler, sketch_of
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval
from dynprobit.numerics.limits import check_duration, check_memory
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.autocorrelation import effective_sample_size
from dynprobit.posterior.computed import Smoothed

MIN_ESS = 100  # below this for any state or site, the chain is reported as not converged


def gibbs_smoother(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, burn_in: int = 500
) -> Smoothed:
    """Smooth by one Gibbs chain, dropping its first `burn_in` iterations; see `dynprobit.smoothers`."""
    check_memory(model.n * (model.p + model.m / 2) * draws, "draws, or use method='ep'")
    check_duration((burn_in + draws) * (3e-5 + 3e-8 * model.n * (model.p + model.m)), "burn_in or draws")
    system = site_system(model, y)
    sampler = PathSampler(SitePosterior.observing(system, 0.0))
    low, width = system.low.ravel(), system.width.ravel()
    kept, latent = np.empty((draws, model.n, model.p)), low + np.minimum(width / 2, 1.0)
    sites = np.empty((draws, *y.shape), np.float32)
    for iteration in range(-burn_in, draws):
        path = sampler.given(latent.reshape(*y.shape, 1), rng)[:, :, 0]
        means = np.einsum("tij,tj->ti", system.rows, path).ravel()
        latent = low + interval.draws(means - low, width, streams.uniforms(rng, y.size))[0]
        if iteration >= 0:
            kept[iteration], sites[iteration] = path[:, : model.p], (means - low).reshape(y.shape)
    paths = kept.swapaxes(0, 1)
    ess = np.array([effective_sample_size(series.T) for series in paths])
    # The chain moves through the sites' values. Fresh noise in the states can hide that those are stuck.
    slowest = min(effective_sample_size(series.T.astype(float)).min() for series in sites.swapaxes(0, 1))
    if slowest < MIN_ESS <= ess.min():
        ess[:] = slowest
    return Smoothed(sketch_of(paths), lambda: paths, bool(ess.min() >= MIN_ESS), burn_in + draws, ess=ess)
