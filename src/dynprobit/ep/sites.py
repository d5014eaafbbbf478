"""The Gaussian sites, in the one layout that every form of EP uses."""

from typing import NamedTuple

import numpy as np

from dynprobit.numerics.arrays import Array


class Sites(NamedTuple):
    """Factors exp(−precision u²/2 + shift u), each in place of one outcome's likelihood Φ(u).

    Over a whole series, outcome j of time t has place tm + j, and a missing outcome's site stays at zero.

    Attributes
    ----------
    precision, shift : (count,) arrays
        The precision and the precision-times-mean: k and m in Anceschi, Fasano and Rebaudo (2023).
    mean, sd : (count,) arrays
        The posterior moments of u when the site was last visited. Convergence is judged by their movement.
    """

    precision: Array
    shift: Array
    mean: Array
    sd: Array

    @classmethod
    def flat(cls, count: int) -> "Sites":
        """Return `count` sites that carry no information."""
        return cls(*np.zeros((4, count)))
