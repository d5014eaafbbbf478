"""From a user's data to a model, and the series that ship with the package.

modelling.py
    `from_table`: a model and its outcomes from a file or a DataFrame.
series.py
    The work behind it, which the command line and the benchmark share: rows, outcomes and covariates.
covariates.py
    From the columns named in `x` to the matrix F: lags, indicators and standardisation.
games.py
    `from_games`: a model of team strengths.
calendar.py
    The dates of a model's rows, and the gaps between dates.
prices.py
    From daily prices to whether each market opened up.
bundled.py, bundled_derivation.py
    The bundled series, and how two of them are derived from their sources.
cells.py
    Writing users' text safely into CSV files.
reader/
    From a file, as people save it, to columns of numbers and dates.
"""
