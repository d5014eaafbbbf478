"""The kernels of factored EP, in which each state is a scalar Markov chain of its own.

A *link* is a non-zero entry f of an observed outcome's row. It carries a site exp(−k θ²/2 + s θ) for its one
state. The links of a state form a chain, and the times between two of them are merged into one transition,
so a sweep costs the number of links, however many states stand idle.
"""

import math
from typing import NamedTuple

import numpy as np

from dynprobit.ep.rules import log_site_integrals, match_moments, movement
from dynprobit.jit.compiler import inline, kernel
from dynprobit.numerics.arrays import Array
from dynprobit.numerics.gaussian import interval


class Chains(NamedTuple):
    """The priors of q independent states."""

    G: Array  # (1 or n, q)
    W: Array  # (1 or n, q)
    a0: Array  # (q,)
    P0: Array  # (q,)


class Links(NamedTuple):
    """The links, in order of outcome, and the observed outcomes to which they belong."""

    time: Array  # (links,)
    state: Array  # (links,)
    weight: Array  # (links,): f
    G: Array  # (links,): this and the next are the transition from the state's previous link, or from θ_0
    W: Array
    first: Array  # (outcomes + 1,): where each outcome's links begin
    low: Array  # (outcomes,): this and the next are as in `kalman.System`
    width: Array


# The columns of the (links, 8) array of messages: the site; the law given the earlier sites; the information
# in the later sites; and the marginal when the link was last visited.
PRECISION, SHIFT, _MEAN, _VARIANCE, _J, _H, _LAST_MEAN, LAST_SD = range(8)


@kernel
def merge_transitions(chains: Chains, time: Array, state: Array) -> tuple[Array, Array]:
    """Return the `G` and `W` of `Links`, from each link's `time` and `state`."""
    merged_G, merged_W, reached = np.ones(time.size), np.zeros(time.size), 0
    G, W = np.ones(chains.a0.size), np.zeros(chains.a0.size)
    for link in range(time.size):
        for t in range(reached, time[link] + 1):
            rates, noise = chains.G[min(t, len(chains.G) - 1)], chains.W[min(t, len(chains.W) - 1)]
            for i in range(G.size):
                G[i], W[i] = rates[i] * G[i], rates[i] ** 2 * W[i] + noise[i]
        reached, i = time[link] + 1, state[link]
        merged_G[link], merged_W[link], G[i], W[i] = G[i], W[i], 1.0, 0.0
    return merged_G, merged_W


@inline
def _times_site(mean: float, variance: float, precision: float, shift: float) -> tuple[float, float]:
    shrink = 1 / (1 + precision * variance)
    return (mean + variance * shift) * shrink, variance * shrink


@inline
def _step_back(J: float, h: float, G: float, W: float) -> tuple[float, float]:
    shrink = G / (1 + J * W)
    return G * J * shrink, h * shrink


@kernel
def sweep(
    chains: Chains, links: Links, messages: Array, backward: bool, step: float, log_terms: Array
) -> float:
    """Visit every outcome once, and return the largest movement of a link's marginal, in sds.

    Each site moves the share `step` of the way to its update, and the `messages` in the direction of travel
    are renewed. Unless `log_terms` is empty, it gets each outcome's term of the log evidence. Those hold
    after a forward pass that is the first, or that has a `step` of 0.
    """
    _, state, weight, G, W, first, low, width = links
    # For each state: its information if going backward, and otherwise its mean and variance.
    carried, cavity, change = np.zeros((chains.a0.size, 2)), np.empty((chains.a0.size, 2)), 0.0
    for i in range(0 if backward else len(carried)):
        carried[i, 0], carried[i, 1] = chains.a0[i], chains.P0[i]
    for visit in range(low.size):
        s, mean, variance = low.size - 1 - visit if backward else visit, 0.0, 0.0
        for e in range(first[s], first[s + 1]):
            i = state[e]
            if backward:
                messages[e, _J], messages[e, _H] = carried[i, 0], carried[i, 1]
            else:
                messages[e, _MEAN] = G[e] * carried[i, 0]
                messages[e, _VARIANCE] = G[e] ** 2 * carried[i, 1] + W[e]
            cavity[i, 0], cavity[i, 1] = _times_site(
                messages[e, _MEAN], messages[e, _VARIANCE], messages[e, _J], messages[e, _H]
            )
            mean += weight[e] * cavity[i, 0]
            variance += weight[e] ** 2 * cavity[i, 1]
        joint_precision, joint_shift = match_moments(mean, variance, low[s], width[s]) if step else (0.0, 0.0)
        if log_terms.size:
            log_terms[s] = interval.log_predictive(mean - low[s], variance, width[s])
        for e in range(first[s], first[s + 1]):
            i, f = state[e], weight[e]
            own_mean, own_variance = cavity[i, 0], cavity[i, 1]
            # The site for the whole row, with the other states integrated out.
            scale = f / (1 + joint_precision * max(variance - f * f * own_variance, 0.0))
            k, shift = messages[e, PRECISION], messages[e, SHIFT]
            k += step * (scale * f * joint_precision - k)
            shift += step * (scale * (joint_shift - joint_precision * (mean - f * own_mean)) - shift)
            messages[e, PRECISION], messages[e, SHIFT] = k, shift
            if step:
                centre, spread = _times_site(own_mean, own_variance, k, shift)
                sd = math.sqrt(spread)
                change = max(change, movement(centre, sd, messages[e, _LAST_MEAN], messages[e, LAST_SD]))
                messages[e, _LAST_MEAN], messages[e, LAST_SD] = centre, sd
            elif log_terms.size:
                pull, gap = shift - k * own_mean, messages[e, _MEAN] - own_mean
                log_terms[s] += log_site_integrals(gap, messages[e, _VARIANCE], k, pull)
                log_terms[s] -= log_site_integrals(0.0, own_variance, k, pull)
            if backward:
                carried[i, 0], carried[i, 1] = _step_back(
                    messages[e, _J] + k, messages[e, _H] + shift, G[e], W[e]
                )
            else:
                carried[i, 0], carried[i, 1] = _times_site(
                    messages[e, _MEAN], messages[e, _VARIANCE], k, shift
                )
    return change


@kernel
def fill_forward(chains: Chains, links: Links, messages: Array, predicted: Array, filtered: Array) -> None:
    """Fill the (2, n, q) means and variances given the sites before each time, and then given its own too.

    `filtered` may be empty.
    """
    mean, variance, e = chains.a0.copy(), chains.P0.copy(), 0
    for t in range(predicted.shape[1]):
        G, W = chains.G[min(t, len(chains.G) - 1)], chains.W[min(t, len(chains.W) - 1)]
        for i in range(G.size):
            mean[i], variance[i] = G[i] * mean[i], G[i] ** 2 * variance[i] + W[i]
            predicted[0, t, i], predicted[1, t, i] = mean[i], variance[i]
        while e < links.time.size and links.time[e] == t:
            i = links.state[e]
            mean[i], variance[i] = _times_site(
                mean[i], variance[i], messages[e, PRECISION], messages[e, SHIFT]
            )
            e += 1
        for i in range(G.size if filtered.size else 0):
            filtered[0, t, i], filtered[1, t, i] = mean[i], variance[i]


@kernel
def fill_backward(chains: Chains, links: Links, messages: Array, laws: Array, information: Array) -> None:
    """Condition the predicted `laws`, (2, n, q), on the sites from each time onwards.

    Unless `information` is empty, it gets the (2, n, q) precisions and shifts that those sites amount to.
    """
    J, h, e = np.zeros(chains.a0.size), np.zeros(chains.a0.size), links.time.size - 1
    for t in range(laws.shape[1] - 1, -1, -1):
        while e >= 0 and links.time[e] == t:
            J[links.state[e]] += messages[e, PRECISION]
            h[links.state[e]] += messages[e, SHIFT]
            e -= 1
        for i in range(J.size if information.size else 0):
            information[0, t, i], information[1, t, i] = J[i], h[i]
        G, W = chains.G[min(t, len(chains.G) - 1)], chains.W[min(t, len(chains.W) - 1)]
        for i in range(J.size):
            laws[0, t, i], laws[1, t, i] = _times_site(laws[0, t, i], laws[1, t, i], J[i], h[i])
            J[i], h[i] = _step_back(J[i], h[i], G[i], W[i])
