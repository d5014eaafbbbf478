"""The likelihood, and estimating the parameters from it."""
