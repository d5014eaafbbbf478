"""The likelihood, the fitting of free parameters, and forecasts.

- `likelihood`, `twisted`, `bridge`: estimators of log p(y).
- `fitting`, `fits`: the function `fit`, and its results.
- `identification`: the refusal of parameters that the outcomes cannot determine.
- `leverage`, `magnitudes`, `coordinates`: the scale and the range of each free parameter.
- `surface`, `search`, `intervals`: the likelihood over the parameters, its peak, and the errors there.
- `priors`, `importance`, `bayes`: their posterior.
"""
