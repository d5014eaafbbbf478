"""What the Snakefile itself uses: the experiments by wildcard, stamps, and the console."""
