"""The commands of `dynprobit`. `cli.py` parses the arguments, and calls `run` in the command's module.

fit.py
    Fit a model to a table. fit_model.py builds the model, fit_ahead.py asks for its forecasts, fit_summary.py
    writes what it prints, and fit_output.py its files and JSON. self_check.py measures EP's error, and
    progress.py shows its progress.
directions.py
    Turn daily prices into a binary series.
bench.py
    Run the benchmark through Snakemake.
init.py
    Write template.yaml as a config to edit.
peer.py
    Run another project's tool on one of the benchmark's problems.
"""
