"""The one engine behind every experiment: run a method on a problem, score it, and gather the scores.

- `references`: the job that computes the truth about one problem.
- `runs`: the job that runs a chunk of one method's replicates on one problem.
- `play`, `recorder`: one run of a filter, a smoother or an estimator, and what is kept of it.
- `studies`: a job of any other work that an experiment needs.
- `views`: the job that writes one experiment's tables from all of that.
- `rows`, `summary`, `averages`: the rows of `scores.csv`, that file and the `laws` tables, and means of rows.
"""
