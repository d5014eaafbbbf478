"""Exact, independent draws of whole paths: Algorithm 1 of Fasano, Rebaudo, Durante and Petrone (2021).

Given y, the latent z is a normal restricted to a box (`dynprobit.exact.latent`), and is drawn by minimax
tilting (Botev 2017). Given z, the model is linear and Gaussian, and `dynprobit.ep.paths` draws the path.
"""

import numpy as np

from dynprobit.ep.paths import PathSampler, sketch_of
from dynprobit.ep.site_posterior import SitePosterior
from dynprobit.exact.latent import latent_law
from dynprobit.model.model import Model
from dynprobit.model.system import site_system
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import check_memory, recycle_large_arrays
from dynprobit.posterior.computed import Smoothed

_LIKELIHOOD_DRAWS = 2048


def iid_smoother(model: Model, y: Array, *, draws: int, rng: np.random.Generator) -> Smoothed:
    """Smooth by exact, independent draws. The arguments are described in `dynprobit.smoothers`."""
    system = site_system(model, y)
    law = latent_law(system)
    check_memory(draws * model.n * (model.p + model.m), "draws")
    recycle_large_arrays()
    latent, log_likelihood = law.sample(draws, rng), law.log_likelihood(rng, _LIKELIHOOD_DRAWS).value
    used = 0

    def next_latent(count: int) -> Array:
        nonlocal used
        used += count
        return latent[used - count : used].T

    paths = PathSampler(SitePosterior.observing(system, 0.0)).sample(model.p, draws, next_latent, rng)
    return Smoothed(sketch_of(paths), lambda: paths, log_likelihood=log_likelihood)
