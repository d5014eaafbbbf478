"""The arrays that define a switching model."""

from typing import NamedTuple

from dynprobit.numerics.arrays import Array


class Parameters(NamedTuple):
    """The checked arguments of `SwitchingModel`, for M switch values, N states and D observations."""

    initial: Array  # (M,)
    transition: Array  # (M, M), by the old and the new switch
    initial_mean: Array  # (M, N)
    initial_cov: Array  # (M, N, N)
    dynamics: Array  # (M, M, N, N), by the old and the new switch
    dynamics_cov: Array  # (M, M, N, N), likewise
    emission: Array  # (M, D, N)
    emission_cov: Array  # (M, D, D)
