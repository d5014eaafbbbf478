"""Expectation propagation on chains: Heskes and Zoeter (2003). Equation numbers are theirs."""
