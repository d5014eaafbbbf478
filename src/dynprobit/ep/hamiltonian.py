"""Hamiltonian Monte Carlo (HMC) moves, preconditioned by EP's Gaussian, for many Markov chains at once.

The true posterior is EP's Gaussian N(μ, Σ) times exp r, where r = Σ_sites [log Φ(u) + k u²/2 − h u] is what
the sites leave out, with the mass of its interval in place of Φ for an outcome that is not binary.

With Σ⁻¹ as the mass matrix, the Gaussian's own dynamics are an exact rotation of the
deviation x = θ − μ and the velocity v, so only the small remainder r is integrated numerically. This is the
split HMC of Shahbaba, Lan, Johnson and Neal (2014). A move draws v from N(0, Σ), and takes steps of length ε:

    rotate (x, v) by ε/2,    v ← v + ε Σ ∇r(x),    rotate (x, v) by ε/2.

The steps add up to about a quarter turn, which would give an independent draw if r were 0. A Metropolis test
then accepts or rejects the end, so the chains target the true posterior however poor EP's Gaussian is.
"""

import math
from typing import Protocol

import numpy as np

from dynprobit.jit.compiler import kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval, normal
from dynprobit.numerics.sampling import streams

MAX_STEPS = 128
_LEAST_ACCEPTANCE, _AMPLE_ACCEPTANCE = 0.85, 0.98


class Gaussian(Protocol):
    """What the moves need of N(μ, Σ). X maps a state to the sites' u, and last axes run over the chains."""

    precision: Array  # k of each site
    shift: Array  # m
    low: Array  # this and the next are those of each site in `dynprobit.numerics.algebra.kalman.System`
    width: Array

    def noise(self, chains: int, rng: np.random.Generator) -> Array:
        """Return a draw from N(0, Σ) for each of the `chains`, made with `rng`."""

    def at_sites(self, deviation: Array) -> Array:
        """Return X times a `deviation`, as (sites, chains)."""

    def response(self, forces: Array) -> Array:
        """Return Σ Xᵀ times the (sites, chains) `forces`, which is shaped like a deviation."""


@kernel
def _forces(u: Array, precision: Array, shift: Array, width: Array, length: float) -> Array:
    """Return the step's `length` times the derivative of r in each of the (sites, chains) values `u`."""
    forces = np.empty(u.shape)
    flat, values = forces.reshape(u.size), u.reshape(u.size)
    for i in range(u.size):  # one long loop vectorises, however few the chains
        flat[i] = normal.hazard(values[i])
    for s in range(len(u)):
        if width[s] != math.inf:
            for c in range(u.shape[1]):
                forces[s, c] = interval.moments(u[s, c], width[s])[0]
        for c in range(u.shape[1]):
            forces[s, c] = length * (forces[s, c] + precision[s] * u[s, c] - shift[s])
    return forces


def log_ratios(u: Array, precision: Array, shift: Array, width: Array, low: Array | None = None) -> Array:
    """Return each chain's r at the (sites, chains) values `u`. The rest are (sites,); `low` is 0 if None."""
    log_masses = interval.log_masses(u if low is None or not low.any() else u - low[:, None], width)
    return np.ones(len(u)) @ log_masses + precision / 2 @ (u * u) - shift @ u


@kernel
def _rotate(position: Array, velocity: Array, angle: float) -> None:
    cosine, sine = math.cos(angle), math.sin(angle)
    for i in range(position.size):
        x, v = position[i], velocity[i]
        position[i], velocity[i] = cosine * x + sine * v, cosine * v - sine * x


class Chains:
    """Independent Markov chains that move together.

    Parameters
    ----------
    gaussian
        EP's approximation.
    centre : (sites, chains) array
        The sites' values u at the Gaussian's mean.
    deviation : (..., chains) array
        Where each chain starts, as a deviation from that mean. The attribute of this name follows the chains.
    """

    def __init__(self, gaussian: Gaussian, centre: Array, deviation: Array) -> None:
        # Each u is measured from the start of its interval, which changes r by a constant.
        self._gaussian, self._centre, self.deviation = gaussian, centre - gaussian.low[:, None], deviation
        self._sites = gaussian.precision, gaussian.shift - gaussian.precision * gaussian.low, gaussian.width
        self._log_ratio = log_ratios(self._centre + gaussian.at_sites(deviation), *self._sites)

    def move(self, steps: int, rng: np.random.Generator) -> Array:
        """Move every chain by `steps` steps, using `rng`, and return the (chains,) chances of acceptance."""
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
    """Return the number of steps to try next, after moves of `steps` steps had this mean `acceptance`."""
    if acceptance < _LEAST_ACCEPTANCE:
        return min(math.ceil(steps * (2 if acceptance < 0.4 else 1.3)), MAX_STEPS)
    return max(int(steps * 0.8), 1) if acceptance > _AMPLE_ACCEPTANCE else steps
