"""The comparison of filters: section 5 of Fasano, Rebaudo, Durante and Petrone (2021).

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `pooling`: one verdict from several numbers of draws.
- `overview`: the filters that stand for all, and their errors against seconds.
- `certify`: an independent check of the reference.
- `equal_seconds`: the ranking within a budget of time.
- `leads`: each filter's lead over exact draws.
"""
