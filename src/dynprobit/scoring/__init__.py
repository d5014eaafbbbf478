"""Scoring any method against the truth. Notebooks and the benchmark's jobs call the same code.

- `problem`, `catalogue`: a model with its series, and the named ones.
- `truth`, `reference`: computing the exact laws, and holding them.
- `answers`, `laws`: reading what a method gave, and the forms in which it may hold a law.
- `scorecard`: the metrics. `display` prints them, and `results` reads a run's.
"""
