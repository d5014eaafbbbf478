"""Exact references, distances to them, and statistics over replicates."""
