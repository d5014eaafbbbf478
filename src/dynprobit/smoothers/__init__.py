"""Smoothers: the law of θ_t given all of y. Each is one function; see `dynprobit.posterior.results.Smoothed`."""
