"""The accuracy gate: a run of the ci preset against the committed baseline.

- `measures`: the numbers that the gate watches.
- `baseline`: the file of their means and spreads.
- `compare`: the verdicts, as text and as JUnit XML.
"""
