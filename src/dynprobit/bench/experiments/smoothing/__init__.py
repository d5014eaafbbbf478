"""The comparison of smoothers in Fasano and Rebaudo (2021) and Anceschi, Fasano and Rebaudo (2023).

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `timing`: the seconds for the moments alone, as the papers measure them.
- `certify`: an independent check of the reference.
- `sampled`: the summaries of exact draws that the papers use.
"""
