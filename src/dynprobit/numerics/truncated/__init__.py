"""Multivariate normals restricted to an orthant: their probabilities, moments and exact draws."""
