"""The marginal likelihood: its surface over W, and its estimators."""
