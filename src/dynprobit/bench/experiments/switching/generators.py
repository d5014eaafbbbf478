"""The generators of instances, which differ in two things that the paper does not state."""

from typing import NamedTuple


class Recipe(NamedTuple):
    """The scale of a generator's dynamics, and the spread of its covariances."""

    power: float = 0.0  # the dynamics are standard normal entries over N to this power
    freedom: int | None = None  # of every Wishart; by default one more than its dimension


GENERATORS = {  # from the plainest reading of the paper to the mildest
    "unscaled": Recipe(),
    "scaled": Recipe(0.5),
    "steady": Recipe(0.5, 10),
    "mild": Recipe(1.0, 10),
}
GATED = "unscaled"  # the one that the accuracy gate watches
MAIN = "mild"  # the first whose median KL after one forward pass is under 1, which the paper calls useful
