"""The dynamic probit model.

model.py
    `Model`, the checks of its arguments and outcomes, and its matrices one time after another.
compact.py
    The arrays that a model stores, which methods read.
system.py
    The model as a linear Gaussian state with one scalar probit factor, or site, for each outcome.
timed.py
    Models of unevenly spaced rows, of several series, and of games.
free.py, places.py, parameters.py
    `Free`, the places where one can stand, and a model's free parameters by name.
components.py, composed.py
    The parts of a structural model, and the model that they make together.
labels.py
    Matching pandas input by its labels.
standardisation.py
    Converting covariates from a table's own units to the standardised ones.
"""
