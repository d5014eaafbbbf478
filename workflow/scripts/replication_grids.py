from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.replication.grids import write_grids

    write_grids(**arguments)
