from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.scaling.run import measure_lengths

    measure_lengths(**arguments)
