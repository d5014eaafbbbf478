"""The generator of random instances.

T is uniform on 3 to 5, and M, N and D on 2 to 4. Probabilities are uniform on the simplex. Means and matrices
have standard normal entries, and the dynamics depend on the old and the new switch. A d × d covariance is
Wishart with d + 1 degrees of freedom and mean I. The evidence comes from a second model, drawn likewise.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.enumeration import exact_beliefs
from dynprobit.switching.model import SwitchingModel
from dynprobit.switching.potentials import SwitchingChain, switching_chain


class Instance(NamedTuple):
    """A random switching model of `structure` (T, M, N, D), with its exact beliefs and likelihood."""

    structure: tuple[int, ...]  # T, M, N, D
    chain: SwitchingChain
    exact: Array
    log_likelihood: float

    def divergence(self, beliefs: Array) -> float:
        """Return the Kullback-Leibler divergence between the exact beliefs and `beliefs`."""
        return gaussians.divergence(self.exact, beliefs, self.chain.N)


def random_model(
    M: int, N: int, D: int, rng: np.random.Generator, norm: float | None = None
) -> SwitchingModel:
    """Draw with `rng` a model of `M` regimes, `N` state dimensions and `D` observed dimensions.

    With `norm`, every matrix of dynamics is scaled to that spectral norm.
    """

    def scaled(matrices: Array) -> Array:
        norms = np.linalg.norm(matrices, 2, axis=(-2, -1), keepdims=True)
        return matrices if norm is None else matrices * norm / norms

    def wishart(d: int, *shape: int) -> Array:
        factors = rng.standard_normal((*shape, d, d + 1))
        return factors @ factors.mT / (d + 1)

    return SwitchingModel(
        rng.dirichlet(np.ones(M)),
        rng.dirichlet(np.ones(M), M),
        rng.standard_normal((M, N)),
        wishart(N, M),
        scaled(rng.standard_normal((M, M, N, N))),
        wishart(N, M, M),
        rng.standard_normal((M, D, N)),
        wishart(D, M),
    )


def random_instance(rng: np.random.Generator) -> Instance:
    """Draw with `rng` a model, and a series from another model of the same structure."""
    T, (M, N, D) = int(rng.integers(3, 6)), rng.integers(2, 5, 3).tolist()
    model, y = random_model(M, N, D, rng).parameters, random_model(M, N, D, rng).simulate(T, rng)[2]
    return Instance((T, M, N, D), switching_chain(model, y), *exact_beliefs(model, y))
