"""The normal law in one and two dimensions, accurate far into its tails."""
