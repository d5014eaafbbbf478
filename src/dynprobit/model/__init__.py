"""The dynamic probit model: its matrices, labels, gaps and groups."""
