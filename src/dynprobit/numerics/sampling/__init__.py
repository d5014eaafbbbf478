"""Random numbers in batches, and resampling.

- `streams`: uniforms and normals from a counter-based generator that kernels can use.
- `ziggurat`: a Gaussian step for every particle, in one pass.
- `resampling`: multinomial, stratified and systematic resampling, and the weights' effective sample size.
- `hilbert`: sorting particles along a Hilbert curve, for quasi-Monte Carlo.
"""
