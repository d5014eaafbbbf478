"""Numerical building blocks that know nothing of the probit model.

- `arrays`: the array type, checks of users' values, and square roots of covariance matrices.
- `estimate`: a number with its Monte Carlo standard error.
- `limits`: refusing work that needs too much memory or time.
- `algebra/`: Kalman steps, and the small or diagonal matrices that they act on.
- `gaussian/`: the normal law in one and two dimensions.
- `truncated/`: multivariate normals restricted to an orthant.
- `sampling/`: random numbers and resampling.
- `summaries/`: moments, quantiles and convergence diagnostics of draws.

Where a docstring states a gain in speed, it is a ratio of CPU seconds, each the best of five runs on
one core of an x86-64 processor with AVX-512, for 10,000 and for 100,000 values or two-dimensional particles.
"""
