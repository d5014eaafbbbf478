from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.hierarchical.run import compare_sizes

    compare_sizes(**arguments)
