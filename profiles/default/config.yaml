# Snakemake reads this unasked. Under a user's profile of this name, the Snakefile sets the first three itself.
rerun-incomplete: true  # a killed run resumes by the same command
nolock: true  # the Snakefile holds a lock of its own, which ends with the process
rerun-triggers: [mtime]  # each result's seal stands for its code and params
scheduler: greedy  # every job is one thread, so there is nothing to optimise
show-failed-logs: true
