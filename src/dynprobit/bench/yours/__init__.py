"""The user's own methods among their rivals, over every experiment of a run.

- `standings`: where each wins, loses and fails.
- `sentences`: the same in words, for the report and the end of a run.
- `figure`: error against seconds.
- `job`: writes the table and the figure.
"""
