"""Filters, which give the law of the state θ_t given the outcomes up to time t.

Each method is one function, whose arguments and result `run` describes.

* Exact: `grid` integrates numerically, and `iid` draws from the closed-form law.
* Particle filters: `bootstrap`, `optimal` and `lookahead` (which holds the Rao-Blackwellised filter too)
  share the loop in `particle`. `sqmc` and `resample_move` have loops of their own.
* Gaussian approximations: `ekf`, `adf` and `ep`, which return the run in `gaussian`.

The particle filters' parts:

* `window`: the Kalman algebra of a few consecutive times.
* `latent`: the weights and exact draws of those times' latent variables; `sequential` is a cheaper estimate.
* `cloud`: the law of the state that a set of particles stands for.
* `collapse`: the warning that a filter has fallen behind its target.

`online` holds `OnlineFilter`, which takes one observation at a time. `online_input` reads its arguments, and
`online_time` keeps its place among the model's rows and dates.
"""
