"""What a job needs: its process, series, methods, seeds and stored runs.

- `job`, `warm`, `lifetime`: the frame around a job, its quick start, and its end with the run.
- `isolation`: a child process that contains a hang or a crash.
- `datasets`, `problem`: a problem built from the config, and as a job reads it.
- `declared`, `methods`: a method's entry in the config, and what a job is handed.
- `own`, `command`, `outside`: a user's function, a user's program, and what either gives.
- `replicates`, `seeds`: chunks of replicates, and their random generators.
- `origin`, `loaded`, `contents`: what a result depends on, so that an edit reruns it.
"""
