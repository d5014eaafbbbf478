# Snakemake reads this unasked. It lets a killed run resume by the same command.
rerun-incomplete: true
nolock: true  # the Snakefile holds a lock of its own, which ends with the process
# The params hold a hash of the sources. The trigger `code` would rerun everything after a reinstall.
rerun-triggers: [mtime, params, input]
