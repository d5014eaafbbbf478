"""Switching linear dynamical systems, by the EP of Heskes and Zoeter (2003). Equation numbers are theirs."""
