from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.gate.compare import compare

    compare(**arguments)
