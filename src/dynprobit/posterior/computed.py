"""What a method's function hands back, before `results` attaches labels and warns."""

from collections.abc import Callable
from dataclasses import dataclass

from dynprobit.numerics.arrays import Array
from dynprobit.posterior.marginals import Marginals
from dynprobit.posterior.outlook import Outlook


@dataclass(frozen=True)
class FilterSummary:
    """What a filter has computed, before labels are attached. Draws, if kept, are (n, draws, p)."""

    filtered: Marginals
    predicted: Marginals
    forecast: Array  # (n, m): the mean of y
    log_likelihood: float
    filtered_draws: Array | None = None
    predicted_draws: Array | None = None
    outlook: Outlook | None = None  # needed unless every outcome is binary


@dataclass(frozen=True)
class Smoothed:
    """What a smoother has computed, before labels are attached. `SmootherResult` explains the fields.

    A smoother is `function(model, y, *, draws, rng, **options)`, with y of shape (n, m), and returns one of
    these. `draw` gives the paths on request, so that a caller who wants only moments does not pay for them.
    """

    marginals: Marginals
    draw: Callable[[], Array]  # (n, draws, p)
    converged: bool = True
    iterations: int = 0
    log_likelihood: float | None = None
    elbo: float | None = None
    ess: Array | None = None
    chains: int = 1  # draw i is from Markov chain i % chains
