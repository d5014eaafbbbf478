"""Multivariate normals given that every entry is positive: probabilities, moments and exact draws.

- `tilting`: the idea of minimax tilting, and its proposal for one orthant. Read this first.
- `saddle`: the Newton solver that tunes the proposal, for both samplers.
- `one_orthant`: the sampler for many draws from one orthant, in up to thousands of dimensions.
- `proposals`: that sampler's compiled inner loops.
- `many_orthants`: the sampler for a few draws from each of many small orthants, such as one for each
particle.
- `multinormal`: probabilities and moments by quadrature, in up to four dimensions.
- `lattice`: the quasi-random points over which probabilities are averaged.
"""
