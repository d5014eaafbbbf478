"""EP on the dynamic hierarchical model of Heskes and Zoeter (2003), beside the exact smoother.

- `settings`: the sizes, results and jobs.
- `run`: the work of the experiment's jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
"""
