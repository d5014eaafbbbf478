from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.switching.examples import write_examples

    write_examples(**arguments)
