"""The limits on memory and time, which are checked before anything large is begun."""

from functools import cache

import numpy as np

from dynprobit.errors import IntractableError

MAX_BYTES = 4e9
MAX_HOURS = 3
# The remedy where a covariance of all the states is kept for each time.
TOO_MANY_STATES = "the number of times or of states, or use method='factored-ep' if G, W and P0 are diagonal"


def check_memory(floats: float, remedy: str) -> None:
    """Raise IntractableError if `floats` doubles exceed MAX_BYTES. `remedy` names the argument to reduce."""
    if 8 * floats > MAX_BYTES:
        raise IntractableError(
            f"this needs {8e-9 * floats:,.1f} GB at once, over the limit of {MAX_BYTES / 1e9:g} GB; "
            f"reduce {remedy}"
        )


def check_duration(seconds: float, remedy: str) -> None:
    """Raise IntractableError if `seconds` on one core exceed MAX_HOURS. `remedy` names what to reduce."""
    if seconds > 3600 * MAX_HOURS:
        raise IntractableError(
            f"this would take roughly {seconds / 3600:,.0f} hours, over the limit of {MAX_HOURS}; "
            f"reduce {remedy}"
        )


@cache
def recycle_large_arrays() -> None:
    """Make glibc keep freed arrays of up to 32 MB for reuse.

    Otherwise each temporary is mapped afresh, and its page faults cost more than the arithmetic.
    Freeing one untouched block raises the allocator's threshold; elsewhere it does nothing.
    """
    np.empty(4_000_000)
