"""The accuracy gate: a run of the ci preset against the committed baseline."""
