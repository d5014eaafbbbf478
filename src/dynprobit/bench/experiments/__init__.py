"""A folder for each kind of experiment. See `experiment.py`."""
