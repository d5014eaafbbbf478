from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.running.datasets import write_series

    write_series(**arguments)
