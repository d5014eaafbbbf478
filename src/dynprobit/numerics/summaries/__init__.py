"""Moments, quantiles and convergence diagnostics of draws."""
