"""The smoothers' time and memory as the series grows.

- `settings`: the sizes, results and jobs.
- `run`: the work of the experiment's jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
"""
