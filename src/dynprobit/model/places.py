"""Where a free parameter stands in a model. That gives it its range, its scale and its default name."""

from typing import NamedTuple

# The kinds of place. An innovation is the step of a stationary autoregression, and a persistence stands on
# the diagonal of G. A coupling stands off it.
STEP, INNOVATION, PRIOR_VARIANCE, NOISE = "step", "innovation", "prior variance", "noise"
PERSISTENCE, STATIONARY, COUPLING = "persistence", "stationary persistence", "coupling"
PRIOR_MEAN, PERIOD, CUT = "prior mean", "period", "cut"


class Place(NamedTuple):
    """One place of a free parameter."""

    kind: str
    states: tuple[int, ...]  # that it acts on, counted from 0
    argument: str  # names a parameter that stands in several places, as "W"
    label: str  # names one that stands here alone, as "W[intercept]"
    outcomes: tuple[int, ...] = ()  # that a noise variance or a cut point belongs to, counted from 0
