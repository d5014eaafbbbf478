"""Random instances.

T is uniform on 3 to 5, and M, N and D on 2 to 4. Probabilities are uniform on the simplex. Means and matrices
have normal entries, and the dynamics depend on the old and the new switch. Covariances are Wishart with mean
I. The evidence comes from a second model, drawn likewise. `generators` sets the scales.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynprobit.bench.experiments.switching.generators import GATED, GENERATORS
from dynprobit.numerics.arrays import Array
from dynprobit.switching import gaussians
from dynprobit.switching.enumeration import exact_beliefs
from dynprobit.switching.model import SwitchingModel
from dynprobit.switching.potentials import Parameters, SwitchingChain, switching_chain


@dataclass(frozen=True)
class Instance:
    """A random switching `model` of `structure` (T, M, N, D), with its (T, D) evidence `y`."""

    structure: tuple[int, ...]
    model: Parameters
    y: Array

    @cached_property
    def chain(self) -> SwitchingChain:
        """The potentials on which the schemes run."""
        return switching_chain(self.model, self.y)

    @cached_property
    def _enumerated(self) -> tuple[Array, float]:
        return exact_beliefs(self.model, self.y)

    @property
    def exact(self) -> Array:
        """The (T, size) moments of the exact beliefs."""
        return self._enumerated[0]

    @property
    def log_likelihood(self) -> float:
        """The exact log p(y)."""
        return self._enumerated[1]

    def divergence(self, beliefs: Array) -> float:
        """Return the Kullback-Leibler divergence between the exact beliefs and `beliefs`."""
        return gaussians.divergence(self.exact, beliefs, self.chain.N)


def random_model(
    M: int, N: int, D: int, rng: np.random.Generator, norm: float | None = None, generator: str = GATED
) -> SwitchingModel:
    """Draw with `rng` a model of `M` regimes, `N` state dimensions and `D` observed dimensions.

    `generator` is a key of `GENERATORS`. With `norm`, every matrix of dynamics has that spectral norm.
    """
    power, freedom = GENERATORS[generator]

    def scaled(matrices: Array) -> Array:
        if norm is None:
            return matrices / N**power
        return matrices * norm / np.linalg.norm(matrices, 2, axis=(-2, -1), keepdims=True)

    def wishart(d: int, *shape: int) -> Array:
        factors = rng.standard_normal((*shape, d, freedom or d + 1))
        return factors @ factors.mT / factors.shape[-1]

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


def random_instance(
    rng: np.random.Generator, generator: str = GATED, structure: tuple[int, ...] | None = None
) -> Instance:
    """Draw with `rng` a model of this `generator`, and a series from another model of the same structure.

    The `structure` (T, M, N, D) is random unless it is given.
    """
    T, M, N, D = structure or (int(rng.integers(3, 6)), *rng.integers(2, 5, 3).tolist())
    model, other = (random_model(M, N, D, rng, generator=generator) for _ in range(2))
    return Instance((T, M, N, D), model.parameters, other.simulate(T, rng)[2])
