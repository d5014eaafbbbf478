"""The dynamic probit model.

model.py
    `Model`, the checks of its arguments and outcomes, and its matrices one time after another.
compact.py
    The arrays that a model stores, which methods read.
system.py
    The model as a linear Gaussian state with one scalar probit factor, or site, for each outcome.
timed.py
    Models of unevenly spaced rows, of several series, and of games.
labels.py
    Matching pandas input by its labels.
standardisation.py
    Converting covariates from a table's own units to the standardised ones.
"""
