"""The replication by Courvoisier, Thabut and Vong (2023), scored on coarse grids and on a fine one.

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `grids`: the exact laws on coarse grids.
- `means`: further replicates for the variance of a filter's means.
"""
