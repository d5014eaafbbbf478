from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.output.publish import publish

    publish(**arguments)
