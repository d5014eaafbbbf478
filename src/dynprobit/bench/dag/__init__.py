"""What the Snakefile itself uses: the experiments by wildcard, stamps, and the console.

- `benchmark`: the experiments and their files, looked up by wildcards.
- `stamps`: which jobs must run again.
- `session`: the lock, the progress bar and the closing lines.
- `internals`: every use of Snakemake's undocumented interface.
- `interrupts`, `launch`: Ctrl-C during a run, and before it starts.
- `cluster`: what the login node prepares for compute nodes.
- `baselines`: which baseline the gate uses.
"""
