"""The verbs that take a model and a series."""

from typing import Any

from dynprobit import registry
from dynprobit.filters.run import summarise
from dynprobit.model import Model, check_outcomes
from dynprobit.numerics.arrays import Seed, as_count, as_generator
from dynprobit.numerics.limits import check_memory
from dynprobit.posterior import FilterResult


def filter(
    model: Model,
    y: Any,
    method: str = "lookahead",
    *,
    draws: int = 10_000,
    seed: Seed = None,
    keep_draws: bool = False,
    **options: Any,
) -> FilterResult:
    """The law of θ_t given y up to t, for every t.

    y is (n,) or (n, m), with NaN for missing. `draws` is the number of particles or draws at each time.
    Particle filters take `resampling` and `ess_threshold`; `lookahead` also takes `k`.
    """
    outcomes, labels = check_outcomes(model, y)
    chosen, options = registry.resolve(registry.FILTERS, method, options)
    draws, rng = as_count(draws, "draws"), as_generator(seed)
    check_memory(draws * (8 * model.p + 5 * model.m * (min(options.get("k", 1), model.n) + 1)), "draws")
    run = chosen.load()(model, outcomes, draws=draws, rng=rng, **options)
    return FilterResult(summarise(run, model, outcomes, draws, rng, keep_draws), labels)
