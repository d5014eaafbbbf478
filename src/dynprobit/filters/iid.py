"""The filter `iid`, which makes independent draws from the exact filtering law at each time.

The law is a unified skew-normal (`dynprobit.exact.recursions`). A draw is a linear function of a truncated
normal, which has one dimension for each outcome so far that is not a point, plus Gaussian noise. No draw is
reused at the next time, so errors do not build up, but the cost grows steeply with t.

This is Algorithm 1 of Fasano, Rebaudo, Durante and Petrone (2021) with n = t, as in their section 4.1.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from dynprobit.exact.recursions import count_intervals, exact_steps
from dynprobit.exact.scale import check_scale
from dynprobit.exact.sun import Boxed
from dynprobit.filters.cloud import Cloud, Weighted
from dynprobit.filters.run import Step
from dynprobit.model.model import Model, check_outcomes
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.limits import recycle_large_arrays
from dynprobit.numerics.sampling import streams
from dynprobit.numerics.summaries.mixture import calibrate_draws
from dynprobit.numerics.truncated.one_orthant import check_dimension, check_work

MAX_OBSERVED = 800
_BLOCK = 20_000  # draws at a time


def last_law(model: Model, y: Array, draws: float) -> Boxed:
    """Return the law of the last state of `model`, given all the (n, m) outcomes `y`.

    It raises `IntractableError` if more than `MAX_OBSERVED` outcomes other than points are observed, or if
    making `draws` draws from the law would take too long.
    """
    y, _ = check_outcomes(model, y)
    check_dimension(count_intervals(model, y), MAX_OBSERVED)
    check_scale(model, y)
    _, law = deque(exact_steps(model, y), maxlen=1)[0]
    if latent := law.additive.latent:
        check_work(latent, draws)
    return law


def _mixture(law: Boxed, draws: int, rng: np.random.Generator) -> Cloud:
    """Given a draw of the latent variables the state is Gaussian, so the draws define a mixture."""
    centre, gain, latent, root = law.additive
    means = np.repeat(centre[:, None], draws, axis=1)
    if latent:
        for start in range(0, draws, _BLOCK):
            means[:, start : start + _BLOCK] += gain @ latent.sample(min(_BLOCK, draws - start), rng).T
    return Cloud(means, root)


def _step(law: Boxed, draws: int, calibrate: bool, rng: np.random.Generator) -> Step:
    mixture = cache(partial(_mixture, law, draws, rng))

    def draw() -> Array:
        means, root = mixture()
        assert root is not None
        states = means + root @ streams.normals(rng, *means.shape)
        if calibrate:
            calibrate_draws(states, means, np.vecdot(root, root))
        return states

    return Step(draw, partial(law.log_likelihood, rng), law=lambda: Weighted(mixture()))


def iid_filter(
    model: Model, y: Array, *, draws: int, rng: np.random.Generator, calibrate: bool = False
) -> Iterator[Step]:
    """Draw from the exact filtering law at each time, within the limits of `last_law`.

    With `calibrate`, each state's draws are replaced by the quantiles of the Gaussian mixture that they came
    from. The marginals are then more accurate, but the draws are not independent. `dynprobit.filters.run`
    describes the other arguments and the result.
    """
    # The work grows steeply with t, so the whole run costs about a quarter of n last steps.
    last_law(model, y, draws * max(model.n / 4, 1))
    recycle_large_arrays()
    return (_step(law, draws, calibrate, rng) for _, law in exact_steps(model, y))
