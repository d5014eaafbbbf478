"""Online filtering and prediction: Figure 5 of Fasano, Rebaudo, Durante and Petrone (2021).

- `settings`: the sizes, results and jobs.
- `run`: the work of the experiment's jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `measures`: what the accuracy gate watches.
- `baselines`: the forecasts that filters are compared with.
"""
