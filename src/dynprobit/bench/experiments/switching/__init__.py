"""Random switching models: section 7 of Heskes and Zoeter (2003)."""
