from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.online.baselines import write_baselines

    write_baselines(**arguments)
