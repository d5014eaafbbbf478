"""Filters and smoothers on many simulated series, as one factor of the problem after another is varied.

- `design`: the settings that a sweep's keys stand for.
- `settings`: the sizes, results and jobs.
- `series`, `run`: the jobs that simulate a setting's series, and that find their truth and score a method.
- `cost`: a rough guess at the seconds of those jobs.
- `tables`: the tables.
- `figures`: the figures.
- `claims`: the findings for the report.
"""
