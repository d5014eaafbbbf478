"""Numerical primitives that know nothing of the probit model."""
