"""Kalman steps, and the small or diagonal matrices that they act on.

- `kalman`: the linear Gaussian `System`, and its prediction and update steps for kernels.
- `dense`: the prior of a whole path, as one mean vector and one covariance matrix.
- `stacks`: a matrix for each time, stored compactly where it is constant or diagonal.
- `linear`: small matrices applied to many particles.
"""
