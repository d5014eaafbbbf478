"""The inner loops of minimax tilting for one orthant, whose formulas are in `tilting`.

A batch of proposals is built one coordinate at a time, so that the loops over the batch vectorise.
`weigh` completes every proposal, for importance sampling. `accept` abandons each as soon as it is sure to be
rejected, for exact draws.
"""

from typing import NamedTuple

import numpy as np

from dynprobit.jit.compiler import kernel, subroutine
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian.elementary import log
from dynprobit.numerics.gaussian.interval import restrict
from dynprobit.numerics.sampling.streams import fill_uniform
from dynprobit.numerics.truncated.tilting import UNROLL, Proposal

_BATCH = 264  # not a power of two, or a proposal's coordinates would share a cache set
_DROP_EVERY = 4  # coordinates between two removals of rejected proposals


class _Batch(NamedTuple):
    """Proposals under construction, one in each column."""

    z: Array  # (padded d, count): the coordinates drawn so far
    total: Array  # (count,): the running sum of the log acceptance ratio's terms
    u: Array  # (count,) scratch: the mean of the coordinate being drawn
    term: Array  # (count,) scratch: the log mass of that coordinate's interval


@subroutine
def _extend(proposal: Proposal, j: int, uniforms: Array, batch: _Batch, width: int) -> None:
    """Draw coordinate j of the first `width` proposals, and add its term to their running totals."""
    row, z, total, u, term = proposal.rows[j], batch.z, batch.total, batch.u[:width], batch.term
    for i in range(u.size):
        u[i] = proposal.offset[j]
    for k in range(0, j, UNROLL):
        a, b, c, d = row[k], row[k + 1], row[k + 2], row[k + 3]
        e, f, g, h = row[k + 4], row[k + 5], row[k + 6], row[k + 7]
        block = z[k : k + UNROLL]
        for i in range(u.size):
            first = a * block[0, i] + b * block[1, i] + c * block[2, i] + d * block[3, i]
            u[i] += first + e * block[4, i] + f * block[5, i] + g * block[6, i] + h * block[7, i]
    restrict(u, proposal.width[j], uniforms, z[j], term)
    hazard, level = proposal.hazard[j], proposal.level[j]
    for i in range(u.size):
        total[i] += term[i] - level - hazard * u[i]


@kernel
def weigh(proposal: Proposal, uniforms: Array) -> tuple[Array, Array]:
    """Complete one draw from `proposal` for each column of the (d, count) `uniforms`.

    Returns
    -------
    z : (d, count) array
        The draws, in the proposal's order and units.
    running : (d, count) array
        The log acceptance ratio after each coordinate. The last row is the whole ratio.
    """
    size, count = uniforms.shape
    z, running = np.zeros((proposal.rows.shape[1], count)), np.empty((size, count))
    batch = _Batch(z, np.zeros(count), np.empty(count), np.empty(count))
    for j in range(size):
        _extend(proposal, j, uniforms[j], batch, count)
        for i in range(count):
            running[j, i] = batch.total[i]
    return z[:size], running


@kernel
def accept(proposal: Proposal, key: int, batches: int, draws: Array) -> int:
    """Fill the rows of `draws` with accepted proposals, and return how many were filled.

    The threshold for acceptance is drawn first. The log acceptance ratio only falls from one coordinate to
    the next, so a proposal is dropped as soon as it is below its threshold.

    Parameters
    ----------
    proposal
        The tilted proposal.
    key
        The start of a random stream, from `streams.new_key`.
    batches
        The most batches to try before returning, so that the caller can be interrupted.
    draws : (wanted, d) array
        Receives the draws, in the original order and units.
    """
    wanted, size = draws.shape
    z = np.zeros((proposal.rows.shape[1], _BATCH))
    margin, uniforms = np.empty(_BATCH), np.empty(_BATCH)  # the margin is the log ratio less its threshold
    batch, kept = _Batch(z, margin, np.empty(_BATCH), np.empty(_BATCH)), 0
    for _ in range(batches):
        fill_uniform(key, uniforms)
        key, alive = key + _BATCH, _BATCH
        for i in range(_BATCH):
            margin[i] = -log(uniforms[i])
        for j in range(size):
            width = (alive + 7) // 8 * 8  # whole vectors; the spare places hold dropped proposals
            fill_uniform(key, uniforms[:width])
            key += width
            _extend(proposal, j, uniforms, batch, width)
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
