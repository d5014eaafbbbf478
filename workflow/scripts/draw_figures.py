from dynprobit.bench.running import job

with job.started(snakemake) as arguments:
    from dynprobit.bench.output.drawing import draw_figure

    draw_figure(**arguments)
