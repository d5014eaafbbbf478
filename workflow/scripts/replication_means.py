from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.replication.run import write_means

    write_means(**arguments)
