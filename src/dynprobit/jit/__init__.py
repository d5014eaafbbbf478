"""Compiling the inner loops with Numba, and caching them on disk."""
