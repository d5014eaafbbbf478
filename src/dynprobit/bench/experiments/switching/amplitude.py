"""The size of a cycle, as it shows in the divergence from the exact beliefs."""

from typing import Any

import numpy as np

from dynprobit.switching.engine import CONVERGED, IMPROPER

VISIBLE = 2.0  # the least amplitude at which a cycle counts as showing


def amplitude(ending: str, kl: Any) -> float:
    """Return the factor by which `kl` both rises and falls in the second half of a run with this `ending`.

    It is 1 for a run that converges, stops at an improper belief or only drifts. A KL under 0.01, which the
    paper calls excellent, counts as 0.01, since many cycles stay in components of negligible weight.
    """
    if ending in (CONVERGED, IMPROPER):
        return 1.0
    late = np.maximum(kl[len(kl) // 2 :], 0.01)
    rise, fall = late / np.minimum.accumulate(late), np.maximum.accumulate(late) / late
    return float(min(rise.max(), fall.max()))
