"""A number with its standard error."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """`value`, and its Monte Carlo standard error `se`, which is 0 for a deterministic method."""

    value: float
    se: float

    def __float__(self) -> float:
        return self.value
