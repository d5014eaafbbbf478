from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.online.run import forecast_chunk

    forecast_chunk(**arguments)
