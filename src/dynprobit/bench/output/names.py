"""The methods of the default config in words, for readers who have not learnt their labels."""

_IN_WORDS = {
    "iid": "exact draws",
    "iid-cal": "exact draws, calibrated",
    "la-1": "lookahead filter, k = 1",
    "la-2": "lookahead filter, k = 2",
    "rao-b": "Rao-Blackwellised filter",
    "opt": "optimal-proposal filter",
    "boot": "bootstrap filter",
    "ekf": "extended Kalman filter",
    "adf": "assumed-density filter",
    "sqmc": "sequential quasi-Monte Carlo",
    "sqmc-raw": "sequential quasi-Monte Carlo, uncalibrated",
    "ep-filter": "expectation propagation filter",
    "nested-ep-filter": "nested EP filter",
    "nested-ep": "nested EP",
    "factored-ep-filter": "factored EP filter",
    "factored-ep": "factored EP",
    "laplace": "Laplace approximation",
    "resample-move": "resample-move filter",
    "ep": "expectation propagation",
    "ep-dense-1": "expectation propagation, Algorithm 1",
    "ep-dense-2": "expectation propagation, Algorithm 2",
    "pfm-vb": "partially factorised variational Bayes",
    "mf-vb": "mean-field variational Bayes",
    "gibbs": "Gibbs sampler",
    "hmc": "Hamiltonian Monte Carlo",
    "numpyro-nuts": "NumPyro's NUTS",
    "particles-boot": "the particles package's bootstrap filter",
    "particles-sqmc": "the particles package's quasi-Monte Carlo filter",
    "particles-rb": "the particles package's Rao-Blackwellised filter",
    "particles-rb-sqmc": "the particles package's Rao-Blackwellised quasi-Monte Carlo filter",
    "particles-ffbs": "the particles package's backward-sampling smoother",
    "nutpie-nuts": "nutpie's preconditioned NUTS",
    "dynamax-cmgf": "dynamax's Gaussian filter",
}
_IN_WORDS |= {
    f"{own}-sys": f"{_IN_WORDS[own]}, systematic resampling" for own in ("la-1", "rao-b", "opt", "boot")
}
_SAME_LAW = {"sqmc-raw": "sqmc", "iid-cal": "iid"}


def law_of(label: str) -> str:
    """Return the label that stands for `label` and for any that differs from it only in how it draws."""
    return _SAME_LAW.get(label, label)


def in_words(label: str, *, with_label: bool = False) -> str:
    """Return the method `label` in words, followed by the label if `with_label`. Any other stays as it is."""
    if label not in _IN_WORDS:
        return label
    return f"{_IN_WORDS[label]} ({label})" if with_label else _IN_WORDS[label]


def in_brief(label: str) -> str:
    """Return the method `label` in few enough words for a figure, or nothing if it is not one of ours."""
    words = _IN_WORDS.get(law_of(label), "").replace("the particles package's", "particles:")
    words = words.replace("Blackwellised quasi-Monte Carlo", "Blackwellised QMC")
    return words.removesuffix(", systematic resampling").replace(" filter", "")
