"""The benchmark: what the Snakefile reads, and the functions that its rules call."""
