"""The model as a linear Gaussian state with one scalar site for each observed outcome.

A *site* is the factor that one observed outcome contributes to the likelihood. If the noise covariance V is
diagonal, the outcomes are independent given the states, and the posterior is

    p(θ_1, …, θ_n | y) ∝ Gaussian prior of the path × ∏_t ∏_j Φ(f_tjᵀ θ_t),
    f_tj = (2 y_tj − 1) F_tj / √V_tjj,

where F_tj is row j of F_t and Φ is the standard normal distribution function. Each factor Φ(f_tjᵀ θ_t) is a
site, and f_tj is its *row*. A site depends on the state only through the number f_tjᵀ θ_t, so a method can
take the sites one at a time, by Kalman steps that invert no matrix. Expectation propagation (see `ep/`)
replaces each site by a Gaussian function of that number, which it calls a Gaussian site.

Any other kind of outcome has the same row, with its interval's sign in place of 2 y_tj − 1. Its site is the
mass that N(f_tjᵀ θ_t − low, 1) gives to the interval from 0 to `width`, where `low` and `width` are the
interval's own divided by √V_tjj. For a point that mass is a density, so the scaling leaves a Jacobian.

If V is not diagonal, it is split as S + (V − S), with S diagonal and V − S positive semi-definite. The
correlated part of the noise, u_t ~ N(0, V_t − S_t), joins the state, which becomes (θ_t, u_t) of size p + m.
Given that larger state the outcomes are independent again, and the row of a site is
(2 y_tj − 1) (F_tj, e_j) / √S_tjj, with e_j the j-th unit vector. The posterior of θ is unchanged.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.model.model import Model
from dynprobit.model.outcomes import Intervals, intervals_of
from dynprobit.numerics.algebra.kalman import System
from dynprobit.numerics.arrays import Array, covariance_root
from dynprobit.numerics.limits import TOO_MANY_STATES, check_memory


class Split(NamedTuple):
    """A noise covariance V as the sum of a diagonal S and a positive semi-definite remainder."""

    noise_sd: Array  # (1 or n, m): the square root of S
    remainder: Array  # (1 or n, m, m): V − S


def has_correlated_noise(model: Model) -> bool:
    """Return whether the `model`'s V has an entry off its diagonal at any time."""
    return bool(np.any(model.compact.V * (1 - np.eye(model.m))))


def split_noise(V: Array) -> Split:
    """Split each covariance in `V`, (1 or n, m, m), into independent noise and a correlated remainder.

    S is the largest multiple of V's diagonal that leaves V − S positive semi-definite. That multiple is the
    smallest eigenvalue of the correlation matrix.
    """
    sd = np.sqrt(np.diagonal(V, axis1=1, axis2=2))
    share = np.linalg.eigvalsh(V / sd[:, :, None] / sd[:, None, :])[:, :1]
    noise_sd = np.sqrt(share * (1 - 1e-12)) * sd  # the margin keeps V − S from rounding to indefinite
    return Split(noise_sd, V - (noise_sd**2)[:, :, None] * np.eye(V.shape[1]))


def _block_diagonal(upper: Array, lower: Array) -> Array:
    p, size = upper.shape[1], upper.shape[1] + lower.shape[1]
    blocks = np.zeros((max(len(upper), len(lower)), size, size))
    blocks[:, :p, :p], blocks[:, p:, p:] = upper, lower
    return blocks


def _check_unpacking(model: Model, correlated: bool) -> None:
    """Refuse a model whose G and W fit in memory as diagonals, but would not as full matrices."""
    lengths = [len(stack) for stack in model.compact.dynamics]
    floats = sum(lengths) * model.p**2
    if correlated:
        floats += (sum(lengths) + 2 * (len(model.compact.V) - 1)) * (model.p + model.m) ** 2
    check_memory(floats, f"{TOO_MANY_STATES}, or filter with method='lookahead'")


def scaled_sites(F: Array, intervals: Intervals, noise_sd: Array) -> dict[str, Array]:
    """Return the fields of a `System` that describe its sites, by name.

    `F` is (n, m, p), `intervals` are (n, m), and `noise_sd`, (1 or n, m), is that of the independent noise.
    """
    signs, low, width = intervals
    return {
        "rows": F * (signs / noise_sd)[:, :, None],
        "observed": signs != 0,
        "low": low / noise_sd,
        "width": width / noise_sd,
        "log_jacobian": np.where(width == 0, -np.log(noise_sd), 0.0),
    }


def site_system(model: Model, y: Array, *, packed: bool = False) -> System:
    """Rewrite a model and its outcomes as a linear Gaussian state with scalar sites.

    Parameters
    ----------
    model
        The model.
    y : (n, m) array
        The outcomes, with NaN for missing.
    packed
        Whether a diagonal G, W or W_root may come as its diagonal alone, (1 or n, 1, p), which the Kalman
        steps can read. With correlated noise they are always full.

    Returns
    -------
    System
        Its state has size p, or p + m with correlated noise, and the first p entries are θ. The row of a
        missing outcome is zero.

    Raises
    ------
    IntractableError
        If the full matrices would exceed the limit on memory.
    """
    intervals, m, own = intervals_of(model.outcomes, y), model.m, model.compact
    correlated = has_correlated_noise(model)
    if correlated or not packed:
        _check_unpacking(model, correlated)
    if not correlated:
        sites = scaled_sites(own.F, intervals, np.sqrt(np.diagonal(own.V, axis1=1, axis2=2)))
        G, W, W_root = (stack.packed if packed else stack.full for stack in own.dynamics)
        return System(G=G, W=W, W_root=W_root, a0=own.a0, P0=own.P0, **sites)
    noise_sd, remainder = split_noise(own.V)
    rows = np.concatenate([own.F, np.broadcast_to(np.eye(m), (model.n, m, m))], axis=2)
    nothing = np.zeros((1, m, m))
    return System(
        G=_block_diagonal(own.G, nothing),
        W=_block_diagonal(own.W, remainder),
        W_root=_block_diagonal(own.W_root, covariance_root(remainder)),
        a0=np.append(own.a0, np.zeros(m)),
        P0=_block_diagonal(own.P0[None], nothing)[0],
        **scaled_sites(rows, intervals, noise_sd),
    )
