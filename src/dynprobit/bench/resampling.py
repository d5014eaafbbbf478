"""Standard errors by the bootstrap over whole replicates, whose errors persist in time."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dynprobit.numerics.arrays import Array

_RESAMPLES = 200


def with_error(statistic: Callable[..., Any], *samples: Array) -> tuple[Array, Array]:
    """A statistic of independent samples, each with replicates on its first axis, and its standard error."""
    value, rng = np.asarray(statistic(*samples), float), np.random.default_rng(0)
    if min(map(len, samples)) < 2:
        return value, np.full_like(value, np.nan)
    resampled = [statistic(*(rng.choice(own, len(own)) for own in samples)) for _ in range(_RESAMPLES)]
    return value, np.std(resampled, axis=0, ddof=1)
