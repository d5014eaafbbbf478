"""The marginal likelihood: its surface over W, and its estimators.

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `measures`: what the accuracy gate watches.
- `surface`: the log-likelihood over W.
"""
