from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.scoring.reference import write_reference

    write_reference(**arguments)
