"""A law on the line, known by its log density at a few nodes: where to put the next, and its quantiles.

The variable is standardised, so the density is near a standard normal's unless it has a cliff. Between two
nodes the log density is the cubic through the four nearest, and past the ends it is a concave quadratic.
"""

import math
from collections.abc import Callable

import numpy as np

from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import normal

SCORES = np.linspace(-5.0, 5.0, 41)  # the normal scores of the levels at which quantiles are kept
FIRST_NODES = np.linspace(-4.2, 4.2, 7)
_MOST_NODES = 60
_DEPTH = 6.0  # the nodes reach at least this far below the peak, in log density
_CELLS = 24  # between two nodes, for integration
_TAIL = 4.0  # how far the integration goes past the ends, in lengths of the last interval


@inline
def _difference(nodes: Array, values: Array, first: int, order: int) -> float:
    """Return the divided difference of this `order` that begins at the node `first`."""
    total = 0.0
    for i in range(first, first + order + 1):
        term = values[i]
        for k in range(first, first + order + 1):
            term /= nodes[i] - nodes[k] if k != i else 1.0
        total += term
    return total


@kernel
def _wanted_nodes(nodes: Array, values: Array, tol: float) -> Array:
    """Return nodes past an end that is too high, and amid intervals whose mass may be off by over `tol`."""
    count, peak = nodes.size, values.max()
    wanted, found = np.empty(count + 1), 0
    for end, inner in ((0, 1), (count - 1, count - 2)):
        if values[end] > peak - _DEPTH:
            wanted[found], found = nodes[end] + 1.3 * (nodes[end] - nodes[inner]), found + 1
    for i in range(count - 1):
        middle, first = (nodes[i] + nodes[i + 1]) / 2, min(max(i - 1, 0), count - 4)
        # The cubic's error is about what a fifth node, on either side, would add to it.
        error = 0.0
        for start in (max(first - 1, 0), min(first, count - 5)):
            error = max(error, abs(_difference(nodes, values, start, 4)))
        for k in range(first, first + 4):
            error *= abs(middle - nodes[k])
        height = math.exp(min(max(values[i], values[i + 1]) - peak + error, 0.0))
        if min(error, 1.0) * height * (nodes[i + 1] - nodes[i]) > tol:
            wanted[found], found = middle, found + 1
    return wanted[:found]


def explore(log_density: Callable[[Array], Array], nodes: Array, tol: float) -> tuple[Array, Array, bool]:
    """Evaluate `log_density` at five or more rising `nodes`, and then wherever `tol` needs more.

    Returns the nodes, the values, and whether they were finite and enough.
    """
    values = log_density(nodes)
    while np.isfinite(values).all() and nodes.size < _MOST_NODES:
        if not (wanted := _wanted_nodes(nodes, values, tol)).size:
            return nodes, values, True
        nodes, values = np.append(nodes, wanted), np.append(values, log_density(wanted))
        order = nodes.argsort()
        nodes, values = nodes[order], values[order]
    return nodes, values, False


@kernel
def _on_cells(nodes: Array, values: Array) -> tuple[Array, Array]:
    """Return the ends and the middles of the cells, in turn, and the log density there."""
    count, steps = nodes.size, 2 * _CELLS
    x, logs = np.empty((count + 1) * steps + 1), np.empty((count + 1) * steps + 1)
    for i in range(-1, count):
        is_tail = i in (-1, count - 1)
        first = min(max(i - 1, 0), count - (3 if is_tail else 4))
        low = nodes[0] - _TAIL * (nodes[1] - nodes[0]) if i < 0 else nodes[i]
        high = nodes[i] + _TAIL * (nodes[i] - nodes[i - 1]) if i == count - 1 else nodes[i + 1]
        slope, bend = _difference(nodes, values, first, 1), _difference(nodes, values, first, 2)
        twist = 0.0 if is_tail else _difference(nodes, values, first, 3)
        for k in range(steps + 1):
            at = low + (high - low) * k / steps
            inner = bend + twist * (at - nodes[first + 2])
            value = values[first] + (at - nodes[first]) * (slope + (at - nodes[first + 1]) * inner)
            if is_tail:  # a log-concave density lies under its last chord
                end, near = (0, 1) if i < 0 else (i, i - 1)
                chord = (values[end] - values[near]) / (nodes[end] - nodes[near])
                value = min(value, values[end] + chord * (at - nodes[end]), values[end])
            x[(i + 1) * steps + k], logs[(i + 1) * steps + k] = at, value
    return x, logs


@kernel
def summarise(nodes: Array, values: Array) -> Array:
    """Return the mean, the sd and then the quantiles at `SCORES`, from what `explore` returned."""
    x, logs = _on_cells(nodes, values)
    cells, peak = x.size // 2, logs.max()
    below, first, second = np.zeros(cells + 1), 0.0, 0.0
    for i in range(x.size):
        logs[i] = math.exp(max(logs[i] - peak, -60.0))
    for cell in range(cells):
        below[cell + 1] = below[cell]
        for k in range(3):  # Simpson's rule
            at = x[2 * cell + k]
            mass = logs[2 * cell + k] * (x[2 * cell + 2] - x[2 * cell]) * (4.0 if k == 1 else 1.0)
            below[cell + 1], first, second = below[cell + 1] + mass, first + mass * at, second + mass * at**2
    total, result, cell = below[cells], np.empty(2 + SCORES.size), 0
    result[0] = first / total
    result[1] = math.sqrt(max(second / total - result[0] ** 2, 0.0))
    for i in range(cells + 1):  # as a normal score, the distribution function is nearly straight
        below[i] = normal.quantile(min(max(below[i] / total, 1e-15), 1 - 1e-15))
    for i in range(SCORES.size):
        while below[cell + 1] < SCORES[i]:
            cell += 1
        share = (SCORES[i] - below[cell]) / (below[cell + 1] - below[cell])
        result[2 + i] = x[2 * cell] + share * (x[2 * cell + 2] - x[2 * cell])
    return result
