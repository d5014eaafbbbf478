from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.output.provenance import write_provenance

    write_provenance(**arguments)
