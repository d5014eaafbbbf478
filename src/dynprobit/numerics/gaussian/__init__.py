"""The normal law in one and two dimensions, accurate far into its tails.

- `normal`: Φ, log Φ, Φ⁻¹, and the moments and draws of a normal truncated at zero.
- `bivariate`: the bivariate log CDF, and exact draws given that both entries are positive.
- `central`: a faster, slightly rougher Φ for particles' weights.
- `elementary`: exp, log and polynomials that the compiler can vectorise.
"""
