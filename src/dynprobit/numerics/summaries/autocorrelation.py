"""The effective sample size of a Markov chain."""

import numpy as np
from scipy import fft

from dynprobit.numerics.arrays import Array


def effective_sample_size(chains: Array) -> Array:
    """For each row of draws, by Geyer's (1992) initial monotone sequence. A constant row counts in full."""
    count = chains.shape[-1]
    length = fft.next_fast_len(2 * count, real=True)
    spectrum = fft.rfft(chains - chains.mean(axis=-1, keepdims=True), length)
    covariances = fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[..., : count + count % 2]
    pairs = np.minimum.accumulate(covariances[..., ::2] + covariances[..., 1::2], axis=-1)
    variance = covariances[..., 0]
    inflated = np.maximum(2 * np.maximum(pairs, 0.0).sum(axis=-1) - variance, variance)
    varies = np.ptp(chains, axis=-1) > 1e-12 * np.abs(chains[..., 0])
    return count * np.divide(variance, inflated, out=np.ones_like(variance), where=varies)
