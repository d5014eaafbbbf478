"""The exact filtering and smoothing laws, against which every approximation is scored.

In closed form, for any number of states but only for short series:

* `sun`: the unified skew-normal (SUN) distribution.
* `recursions`: the SUN parameters of the predictive, filtering and smoothing laws.
* `latent`: the exact law as a mixture of Gaussians, one for each draw of the latent variables.
* `points`: the Kalman step that conditions on continuous readings.
* `orthant`: the public `Orthant`, a normal given that every entry is positive.

By numerical integration on a grid, for long series but at most two states:

* `grid`: the entry points, which refine the grid until two runs agree.
* `sweeps`: the forward and backward recursions at one resolution.
* `field`: lattices, and the log densities that are held on them.
* `blur`: the Gaussian convolution of the prediction step.
* `interpolation`: values between a lattice's points.
* `marginal`: the marginal laws and quantiles of a density on a lattice.

For every method, `scale` refuses the models in which rounding would swamp the data.
"""
