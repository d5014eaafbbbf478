"""Fresh exact draws for each time: Algorithm 1 of Fasano, Rebaudo, Durante and Petrone (2021), with n = t."""

from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np

from dynprobit.exact.recursions import sun_filter
from dynprobit.exact.sun import SUN, additive_form
from dynprobit.filters.run import Step
from dynprobit.model.model import Model
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.mixture import calibrate_draws
from dynprobit.numerics.truncated.orthant import check_dimension, check_work

MAX_OBSERVED = 800
_BLOCK = 20_000  # draws at a time


def _log_likelihood(law: SUN, rng: np.random.Generator) -> float:
    return law.log_normaliser(rng).value


def last_law(model: Model, y: Array, draws: float) -> SUN:
    """The law of θ_n given all of y, unless that many draws from it are out of reach."""
    observed = int(np.count_nonzero(~np.isnan(y)))
    check_dimension(observed, MAX_OBSERVED)
    law = deque(sun_filter(model, y), maxlen=1)[0].filtering
    if latent := additive_form(law).latent:
        check_work(latent, draws)
    return law


def _plain(law: SUN, draws: int, rng: np.random.Generator) -> Array:
    return additive_form(law).sample(draws, rng)


def _calibrated(law: SUN, draws: int, rng: np.random.Generator) -> Array:
    """Given each draw of the latent variables the state is Gaussian, so the draws are of a known mixture."""
    centre, gain, latent, root = additive_form(law)
    means = np.repeat(centre[:, None], draws, axis=1)
    if latent:
        for start in range(0, draws, _BLOCK):
            means[:, start : start + _BLOCK] += gain @ latent.sample(min(_BLOCK, draws - start), rng).T
    states = means + root @ streams.normals(rng, *means.shape)
    calibrate_draws(states, means, (root**2).sum(axis=1))
    return states


def iid_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, calibrate: bool = False
) -> Iterator[Step]:
    # The work grows steeply with t, so the whole run costs about a quarter of n last steps.
    last_law(model, y, draws * max(model.n / 4, 1))
    recycle_large_arrays()
    sample = _calibrated if calibrate else _plain
    return (
        Step(partial(sample, law, draws, rng), partial(_log_likelihood, law, rng))
        for _, law in sun_filter(model, y)
    )
