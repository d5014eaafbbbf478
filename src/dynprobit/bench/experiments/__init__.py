"""The kinds of experiment, each in a folder of its own.

- `experiment`: the base class of every kind.
- `kinds`: finds the kinds by their folders.
- `filtering`, `replication`, `smoothing`, `online`: the papers' studies of probit models.
- `likelihood`, `stress`, `race`, `scaling`: the likelihood, harder series, speed, and long series.
- `sweep`: many simulated series, as the problem's size and difficulty vary.
- `switching`, `hierarchical`: the two models of Heskes and Zoeter (2003).
"""
