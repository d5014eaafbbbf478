from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.smoothing.sampled import write_sampled

    write_sampled(**arguments)
