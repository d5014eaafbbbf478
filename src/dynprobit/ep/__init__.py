"""Expectation propagation (EP), and the Kalman passes over Gaussian sites that other methods share."""
