from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.likelihood.run import estimate_chunk

    estimate_chunk(**arguments)
