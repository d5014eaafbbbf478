from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.experiments.race.tables import write_results

    write_results(**arguments)
