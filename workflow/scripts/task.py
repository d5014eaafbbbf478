from dynprobit.bench.tasks import execute

execute(snakemake.params.task, snakemake.log[0])
