"""The limit on memory, which is checked before anything large is allocated."""

from functools import cache

import numpy as np

from dynprobit.errors import IntractableError

MAX_BYTES = 4e9


def check_memory(floats: float, remedy: str) -> None:
    """Refuse to hold this many numbers at once. `remedy` names the argument to reduce."""
    if 8 * floats > MAX_BYTES:
        raise IntractableError(
            f"this needs {8e-9 * floats:,.1f} GB at once, over the limit of {MAX_BYTES / 1e9:g} GB; "
            f"reduce {remedy}"
        )


@cache
def recycle_large_arrays() -> None:
    """Make glibc keep freed arrays of up to 32 MB for reuse.

    Otherwise each temporary is mapped afresh, and its page faults cost more than the arithmetic.
    Freeing one untouched block raises the allocator's threshold; elsewhere it does nothing.
    """
    np.empty(4_000_000)
