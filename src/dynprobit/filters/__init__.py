"""Filters: the law of θ_t given y up to t. Each is one function; see `dynprobit.filters.run`."""
