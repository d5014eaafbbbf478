from dynprobit.bench.running import warm

# In a local run this does not return: the script starts again in a fork of a process that has already
# imported the large libraries, since importing them takes longer than most jobs' work. In that fork, and on a
# cluster's node, it returns.
warm.hand_over()

from dynprobit.bench.running import job

job.run(snakemake)
