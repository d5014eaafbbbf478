"""Random switching models: section 7 of Heskes and Zoeter (2003).

- `settings`: the sizes, results and jobs.
- `run`: the work of the experiment's jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the verdicts and findings for the report.
- `measures`: what the accuracy gate watches.
- `generators`: the family of generators, and which is the main one.
- `instances`: the random models.
- `screening`: the search for instances on which undamped EP cycles.
- `amplitude`: the size of a cycle.
- `shares`: the counts that the claims rest on.
- `examples`: the instances that the figures trace.
"""
