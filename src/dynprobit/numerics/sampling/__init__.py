"""Random numbers in batches, and resampling."""
