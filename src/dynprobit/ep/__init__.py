"""Expectation propagation (EP), and the Kalman passes over Gaussian sites that other methods share.

Each observed outcome has the likelihood Φ(u), where u = fᵀθ and f is its signed and scaled row of F. EP
replaces that by a *site*, a Gaussian factor in u, so that the posterior is Gaussian. A site's *cavity* is the
law of u given the prior and all the other sites, and EP updates each site in turn from its cavity.

Shapes count n times, m outcomes at each, and q entries of the state: the p of θ, and m more if the outcomes'
noise is correlated (see `dynprobit.model.system`).

- `fit`: the entry point, `EP`. It chooses between the two forms of the passes.
- `sites`, `rules`, `iteration`: how sites are stored, how one is updated, and when to stop.
- `forward`, `adjoint`: the fast form. `forward` alone is the assumed-density or extended Kalman filter.
- `two_filter`, `site_posterior`: the form that keeps its digits under any prior, and the law that it gives.
- `paths`: exact draws of whole paths from that law.
- `hamiltonian`, `path_gaussian`: Hamiltonian Monte Carlo on the true posterior, preconditioned by that law.
- `trailing`, `renewal`: EP on a window of recent outcomes, for filtering.
- `factored`, `chains`: EP with an independent chain for each state, and its passes.
"""
