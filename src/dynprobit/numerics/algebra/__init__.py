"""Kalman steps, and the small or diagonal matrices that they act on."""
