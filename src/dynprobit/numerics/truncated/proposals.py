"""Batches of proposals from a tilting `Proposal`: weighed to the end, or rejected early."""

import numpy as np

from dynprobit.jit.compiler import kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.elementary import log
from dynprobit.numerics.gaussian.normal import truncate
from dynprobit.numerics.sampling.streams import fill_uniform
from dynprobit.numerics.truncated.tilting import UNROLL, Proposal

_BATCH = 264  # not a power of two, or a proposal's coordinates would share a cache set
_DROP_EVERY = 4


@subroutine
def _extend(
    proposal: Proposal, j: int, uniforms: Array, z: Array, total: Array, u: Array, term: Array
) -> None:
    """Draw coordinate j of the first u.size proposals, and add its term to their running totals."""
    row = proposal.rows[j]
    for i in range(u.size):
        u[i] = proposal.offset[j]
    for k in range(0, j, UNROLL):
        a, b, c, d = row[k], row[k + 1], row[k + 2], row[k + 3]
        e, f, g, h = row[k + 4], row[k + 5], row[k + 6], row[k + 7]
        block = z[k : k + UNROLL]
        for i in range(u.size):
            first = a * block[0, i] + b * block[1, i] + c * block[2, i] + d * block[3, i]
            u[i] += first + e * block[4, i] + f * block[5, i] + g * block[6, i] + h * block[7, i]
    truncate(u, uniforms, z[j], term)
    hazard, level = proposal.hazard[j], proposal.level[j]
    for i in range(u.size):
        total[i] += term[i] - level - hazard * u[i]


@kernel
def weigh(proposal: Proposal, uniforms: Array) -> tuple[Array, Array]:
    """One proposal for each column of uniforms, and its log acceptance ratio after each coordinate."""
    size, count = uniforms.shape
    z, running = np.zeros((proposal.rows.shape[1], count)), np.empty((size, count))
    total, u, term = np.zeros(count), np.empty(count), np.empty(count)
    for j in range(size):
        _extend(proposal, j, uniforms[j], z, total, u, term)
        for i in range(count):
            running[j, i] = total[i]
    return z[:size], running


@kernel
def accept(proposal: Proposal, key: int, batches: int, draws: Array) -> int:
    """Fill the rows of `draws` with accepted proposals from at most `batches` batches; return how many.

    The threshold is drawn first, and the running total only falls, so a proposal is dropped once below it.
    """
    wanted, size = draws.shape
    z = np.zeros((proposal.rows.shape[1], _BATCH))
    margin, uniforms, u, term = np.empty(_BATCH), np.empty(_BATCH), np.empty(_BATCH), np.empty(_BATCH)
    kept = 0
    for _ in range(batches):
        fill_uniform(key, uniforms)
        key, alive = key + _BATCH, _BATCH
        for i in range(_BATCH):
            margin[i] = -log(uniforms[i])
        for j in range(size):
            width = (alive + 7) // 8 * 8  # whole vectors; the spare places hold dropped proposals
            fill_uniform(key, uniforms[:width])
            key += width
            _extend(proposal, j, uniforms, z, margin, u[:width], term)
            if j % _DROP_EVERY == _DROP_EVERY - 1 or j == size - 1:
                for i in range(alive - 1, -1, -1):
                    if not margin[i] >= 0.0:
                        alive -= 1
                        margin[i] = margin[alive]
                        for k in range(j + 1):
                            z[k, i] = z[k, alive]
                if alive == 0:
                    break
        for i in range(min(alive, wanted - kept)):
            for j in range(size):
                draws[kept, proposal.order[j]] = z[j, i] * proposal.scale[j]
            kept += 1
        if kept == wanted:
            break
    return kept
