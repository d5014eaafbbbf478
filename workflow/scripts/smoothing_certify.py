from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.smoothing.certify import certify

    certify(**arguments)
