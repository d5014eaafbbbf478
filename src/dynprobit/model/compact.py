"""The arrays that a model stores, with no copy of a constant matrix for each time."""

from typing import NamedTuple

from dynprobit.numerics.algebra.stacks import Stack
from dynprobit.numerics.arrays import Array


class Dynamics(NamedTuple):
    """The matrices of the state equation, θ_t = G_t θ_{t−1} + N(0, W_t), each for one time or for all n."""

    G: Stack
    W: Stack
    W_root: Stack  # W = W_root W_rootᵀ


class Compact(NamedTuple):
    """A model's arrays as they are stored, for methods to read.

    A matrix that is constant in time is held once, so its first axis has length 1 and not n. A root of a
    covariance C is a matrix R with C = R Rᵀ. The properties `G`, `W` and `W_root` expand diagonals to full
    matrices on first use; a method that can work with diagonals reads `dynamics` and saves that memory.
    """

    F: Array  # (n, m, p)
    dynamics: Dynamics
    V: Array  # (1 or n, m, m)
    a0: Array  # (p,)
    P0: Array  # (p, p)
    V_root: Array  # (1 or n, m, m)
    P0_root: Array  # (p, p)

    @property
    def G(self) -> Array:
        """The transition matrices, (1 or n, p, p)."""
        return self.dynamics.G.full

    @property
    def W(self) -> Array:
        """The covariances of the state's steps, (1 or n, p, p)."""
        return self.dynamics.W.full

    @property
    def W_root(self) -> Array:
        """A root of each W, (1 or n, p, p)."""
        return self.dynamics.W_root.full
