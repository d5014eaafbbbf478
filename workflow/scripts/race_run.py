from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.stress.run import score_chunk

    score_chunk(**arguments)
