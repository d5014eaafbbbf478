"""`python -m snakemake`, but Ctrl-C prints no traceback in the seconds before the Snakefile is read."""

import runpy

from dynprobit.bench.dag.interrupts import explain_interrupts

if __name__ == "__main__":
    explain_interrupts()
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
