"""Judging published claims by stated rules. Each kind of experiment holds its own claims.

- `claim`: a claim, and comparisons that allow for Monte Carlo error.
- `reading`: estimates and their errors, read from tables.
- `comparisons`: one method against another, by law error and seconds.
- `closest`: sentences about which method is closest to the truth.
- `table`: the verdicts in claims.csv.
"""
