"""The effective sample size of a stored Markov chain, by Geyer's (1992) initial monotone sequence.

It is the number of draws divided by τ = 2 Σ_k (ρ_2k + ρ_2k+1) − 1, where ρ are the autocorrelations. For a
reversible chain the pairs are positive and decreasing. Their noisy estimates are forced to be so too, which
cuts the sum off. We keep τ at 1 or more.
"""

import numpy as np
from scipy import fft

from dynprobit.numerics.arrays import Array


def effective_sample_size(chains: Array) -> Array:
    """Return the effective sample size of each row of (..., draws) `chains`. A constant counts in full."""
    count = chains.shape[-1]
    length = fft.next_fast_len(2 * count, real=True)
    spectrum = fft.rfft(chains - chains.mean(axis=-1, keepdims=True), length)
    covariances = fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[..., : count + count % 2]
    pairs = np.minimum.accumulate(covariances[..., ::2] + covariances[..., 1::2], axis=-1)
    variance = covariances[..., 0]
    inflated = np.maximum(2 * np.maximum(pairs, 0.0).sum(axis=-1) - variance, variance)
    varies = np.ptp(chains, axis=-1) > 1e-12 * np.abs(chains[..., 0])
    return count * np.divide(variance, inflated, out=np.ones_like(variance), where=varies)
