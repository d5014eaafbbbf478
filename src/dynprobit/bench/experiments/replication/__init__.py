"""The replication by Courvoisier, Thabut and Vong (2023), scored on coarse grids and on a fine one.

- `settings`: the sizes, results and jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `grids`: the exact laws on coarse grids.
- `means`: further replicates, which keep only means and coarse distances.
- `closer`: which of two filters is the closer.
- `longer`: runs on the longer series of the box plots.
- `post`: the replication's own setting and figures.
"""
