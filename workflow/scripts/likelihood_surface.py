from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.likelihood.surface import write_surface

    write_surface(**arguments)
