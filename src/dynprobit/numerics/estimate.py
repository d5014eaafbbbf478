"""A number with its standard error."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A number with its standard error. `float(estimate)` gives the number.

    Attributes
    ----------
    value
        The estimate.
    se
        Its Monte Carlo standard error, which is 0 for a deterministic method.
    """

    value: float
    se: float

    def __float__(self) -> float:
        return self.value
