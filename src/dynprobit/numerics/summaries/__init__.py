"""Moments, quantiles and convergence diagnostics of draws.

- `sketch`: moments and quantiles, where all draws of a quantity arrive together.
- `tally`: moments and quantiles, where the draws arrive a few at a time.
- `autocorrelation`: the effective sample size of a stored Markov chain.
- `diagnostics`: R-hat and the effective sample size of parallel Markov chains that are not stored.
- `binning`: draws as masses on a grid.
- `mixture`: a mixture of normals on a grid, and moving draws onto its quantiles.
"""
