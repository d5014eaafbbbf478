"""The truth: the unified skew-normal laws, and their densities on a grid."""
