"""The Kalman algebra of a few consecutive times, in square-root form. It is the same for every particle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dynprobit.model import Period
from dynprobit.numerics import streams
from dynprobit.numerics.arrays import Array, lower_root
from dynprobit.numerics.linear import combine


class Window(NamedTuple):
    """Given the Kalman mean a before the window, with e and ξ standard normal:

    the signed latent variables are rows @ a + root @ e (r and S of Proposition 1), and
    the window's last state is transition @ a + gain @ e + state_root @ ξ.
    """

    rows: Array
    root: Array
    transition: Array
    gain: Array
    state_root: Array

    @classmethod
    def over(cls, times: Sequence[Period], start_root: Array) -> "Window":
        p, m = len(start_root), len(times[0].signs)
        transition, factor = np.eye(p), np.zeros((p, p + len(times) * (p + m)))
        factor[:, :p] = start_root
        rows, latent = [], []
        for i, period in enumerate(times):
            column = p + i * (p + m)
            transition, factor = period.G @ transition, period.G @ factor
            factor[:, column : column + p] = period.W_root
            signed_rows, noise = period.signed()
            rows.append(signed_rows @ transition)
            latent.append(signed_rows @ factor)
            latent[-1][:, column + p : column + p + m] = noise
        joint = lower_root(np.vstack([*latent, factor]))
        return cls(np.vstack(rows), joint[:-p, :-p], transition, joint[-p:, :-p], joint[-p:, -p:])

    def kalman_means(self, means: Array, innovations: Array) -> Array:
        return combine(self.transition, means, self.gain, innovations)

    def draw_around(self, means: Array, rng: np.random.Generator) -> Array:
        states = self.state_root @ streams.normals(rng, *means.shape)
        states += means
        return states
