"""EP on the dynamic hierarchical model of Heskes and Zoeter (2003), beside the exact smoother."""
