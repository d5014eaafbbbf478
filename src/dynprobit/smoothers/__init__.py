"""Smoothers: the law of each θ_t given all of y.

Each is a function that `dynprobit.registry` names, and returns a `dynprobit.posterior.computed.Smoothed`. All
take these arguments, and their docstrings describe only the others:

- `model`, and `y`, the (n, m) outcomes with NaN for a missing one;
- `draws`, the number of paths to draw, which an approximation draws only if they are asked for;
- `rng`, the source of randomness.

An iterative one also takes `tol`, the movement in standard deviations below which it has converged, and
`max_iter`, the most sweeps over the series. Each raises `IntractableError` for work that is too large.
"""
