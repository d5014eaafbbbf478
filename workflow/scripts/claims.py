from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.claims.table import write_claims

    write_claims(**arguments)
