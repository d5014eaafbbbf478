"""Filters and smoothers on harder series than the papers', where the ranking may change.

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `measures`: what the accuracy gate watches.
"""
