from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.report.page import write_page

    write_page(**arguments)
