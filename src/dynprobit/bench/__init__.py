"""The benchmark: what the Snakefile reads, and the functions that its rules call.

- `config`: the settings, read and checked.
- `dag`: what the Snakefile uses to plan and show a run.
- `engine`: running a method on a problem, and scoring it.
- `experiments`: the problems, tables and figures of each kind of experiment.
- `running`: the process, data, methods and seeds of a job.
- `claims`: the verdicts on published claims.
- `gate`: the comparison of a run with a baseline.
- `output`: tables, figures and provenance on disk.
- `report`: the HTML report.
- `peers`: the environments of other projects' tools.
- `locations`: where the workflow's files are.
"""
