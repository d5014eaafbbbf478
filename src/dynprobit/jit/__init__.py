"""Compiling the inner loops with Numba, and caching them on disk.

- `compiler`: the decorators that mark a function for compiling, and the choice of a cache folder.
- `fingerprint`: hashes of source code, which tell when a cached kernel is out of date.
- `kernel_cache`: the files of the cache, which many processes can share.
"""
