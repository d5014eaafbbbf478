"""Hamiltonian moves whitened by EP's Gaussian, for many chains at once.

The target is that Gaussian times exp r, with r = Σ [log Φ(u) + k u²/2 − m u] over the sites. The Gaussian's
own dynamics are an exact rotation of position and velocity, so only r needs kicks. With r = 0, a quarter turn
gives an independent draw.
"""

import math
from typing import Protocol

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal
from dynprobit.numerics.sampling import streams

MAX_STEPS = 128
_LEAST_ACCEPTANCE, _AMPLE_ACCEPTANCE = 0.85, 0.98


class Gaussian(Protocol):
    """The approximation, about its mean. The last axis of every array runs over the chains."""

    precision: Array  # k of each site
    shift: Array  # m

    def noise(self, chains: int, rng: np.random.Generator) -> Array:
        """Independent deviations."""

    def at_sites(self, deviation: Array) -> Array:
        """X times a deviation."""

    def response(self, forces: Array) -> Array:
        """Σ Xᵀ times forces on the sites."""


@kernel
def _forces(u: Array, precision: Array, shift: Array, length: float) -> Array:
    forces = np.empty(u.shape)
    flat, values = forces.reshape(u.size), u.reshape(u.size)
    for i in range(u.size):  # one long loop vectorises, however few the chains
        flat[i] = normal.hazard(values[i])
    for s in range(len(u)):
        for c in range(u.shape[1]):
            forces[s, c] = length * (forces[s, c] + precision[s] * u[s, c] - shift[s])
    return forces


def log_ratios(u: Array, precision: Array, shift: Array) -> Array:
    """r, where the sites have the values u."""
    return np.ones(len(u)) @ normal.log_cdfs(u) + precision / 2 @ (u * u) - shift @ u


@kernel
def _rotate(position: Array, velocity: Array, angle: float) -> None:
    cosine, sine = math.cos(angle), math.sin(angle)
    for i in range(position.size):
        x, v = position[i], velocity[i]
        position[i], velocity[i] = cosine * x + sine * v, cosine * v - sine * x


class Chains:
    """`deviation` is from the Gaussian's mean, at which the sites have the values `centre`."""

    def __init__(self, gaussian: Gaussian, centre: Array, deviation: Array) -> None:
        self._gaussian, self._centre, self.deviation = gaussian, centre, deviation
        self._sites = gaussian.precision, gaussian.shift
        self._log_ratio = log_ratios(centre + gaussian.at_sites(deviation), *self._sites)

    def move(self, steps: int, rng: np.random.Generator) -> Array:
        """One Metropolis step of every chain. Returns the probabilities of acceptance."""
        gaussian, position = self._gaussian, self.deviation.copy()
        velocity = gaussian.noise(position.shape[-1], rng)
        # The jitter breaks resonances. An occasional fine path frees a chain from a steep corner.
        steps *= 3 if rng.random() < 0.05 else 1
        length, energy = rng.uniform(0.9, 1.2) * math.pi / 2 / steps, np.zeros(position.shape[-1])
        with np.errstate(over="ignore", invalid="ignore"):  # a path that diverges is rejected
            for step in range(steps):
                _rotate(position.ravel(), velocity.ravel(), length if step else length / 2)
                forces = _forces(self._centre + gaussian.at_sites(position), *self._sites, length)
                # The change in kinetic energy needs no whitening: it is the force times the mean velocity.
                energy += np.einsum("sc,sc->c", forces, gaussian.at_sites(velocity)) / 2
                velocity += gaussian.response(forces)
                energy += np.einsum("sc,sc->c", forces, gaussian.at_sites(velocity)) / 2
            _rotate(position.ravel(), velocity.ravel(), length / 2)
            log_ratio = log_ratios(self._centre + gaussian.at_sites(position), *self._sites)
            change = log_ratio - self._log_ratio - energy
            probability = np.where(np.isfinite(change), np.exp(np.minimum(change, 0.0)), 0.0)
        rejected = np.flatnonzero(streams.uniforms(rng, probability.size) >= probability)
        position[..., rejected], log_ratio[rejected] = (
            self.deviation[..., rejected],
            self._log_ratio[rejected],
        )
        self.deviation, self._log_ratio = position, log_ratio
        return probability


def adapted(steps: int, acceptance: float) -> int:
    """The number of steps to try next."""
    if acceptance < _LEAST_ACCEPTANCE:
        return min(math.ceil(steps * (2 if acceptance < 0.4 else 1.3)), MAX_STEPS)
    return max(int(steps * 0.8), 1) if acceptance > _AMPLE_ACCEPTANCE else steps
