"""Random switching models: section 7 of Heskes and Zoeter (2003).

- `settings`: the sizes, results and jobs.
- `run`: the work of the experiment's jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `measures`: what the accuracy gate watches.
- `instances`: the random models.
- `examples`: the instances that the figures trace.
"""
