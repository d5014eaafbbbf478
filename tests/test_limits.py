"""Work that cannot be done is refused before it is begun, by every method."""

import tracemalloc

import numpy as np
import pytest

import dynprobit as dp
from dynprobit.numerics.algebra.stacks import Stack
from dynprobit.registry import ESTIMATORS, FILTERS, SMOOTHERS

FAMILIES = {dp.filter: FILTERS, dp.smooth: SMOOTHERS, dp.log_likelihood: ESTIMATORS}
CALLS = [(verb, method) for verb, family in FAMILIES.items() for method in family]
# These step through time on the diagonals, and form no matrix for each time.
LEAN = [(dp.filter, name) for name in ("bootstrap", "optimal", "rao-blackwell", "lookahead")]
LEAN += [(dp.log_likelihood, name) for name in ("ep", "particle")]
LEAN += [(verb, "factored-ep") for verb in (dp.filter, dp.smooth)]


@pytest.fixture(scope="module")
def wide_model():
    n, p = 20_000, 200
    return dp.Model(np.ones((n, p)), W=Stack.diagonal(np.outer(np.linspace(0.01, 0.02, n), np.ones(p))))


@pytest.mark.parametrize(("verb", "method"), [call for call in CALLS if call not in LEAN])
def test_diagonals_are_not_unpacked_past_the_limit(verb, method, wide_model):
    tracemalloc.start()
    try:
        with pytest.raises((dp.IntractableError, dp.InputError)):
            verb(wide_model, np.ones(wide_model.n), method)
        assert tracemalloc.get_traced_memory()[1] < 1.5e9  # one stack of full matrices is 6.4e9
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("draws", [10**12, 10**400], ids=["1e12", "1e400"])
@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_huge_draws_are_refused(verb, method, draws):
    with pytest.raises(dp.IntractableError, match="draws"):
        verb(dp.Model(np.ones(3)), [1, 0, 1], method, draws=draws)


@pytest.mark.parametrize(
    ("verb", "method", "n", "option", "count"),
    [
        (dp.smooth, "hmc", 3, "draws", 10**10),
        (dp.smooth, "iid", 3, "draws", 10**10),
        (dp.smooth, "gibbs", 3, "burn_in", 10**9),
        (dp.smooth, "gibbs", 3, "burn_in", 10**12),
        (dp.filter, "bootstrap", 100_000, "draws", 10**7),
        (dp.log_likelihood, "twisted", 100_000, "draws", 10**7),
    ],
)
def test_hours_of_work_are_refused(verb, method, n, option, count):
    with pytest.raises(dp.IntractableError, match=option):
        verb(dp.Model(np.ones(n)), np.ones(n), method, **{option: count})


@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_a_huge_prior_mean_is_refused(verb, method):
    with pytest.raises(dp.IntractableError, match="a0"):
        verb(dp.Model(np.ones(3), a0=-1e160), [1, 0, 1], method)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_a_mean_that_explodes_gives_no_nan(verb, method):
    """Only the methods that give no likelihood can answer."""
    model = dp.Model(np.ones(3), a0=-1, G=1e60, W=0, P0=0)
    if method in ("gibbs", "hmc"):
        assert verb(model, [1, 1, 1], method, draws=100).mean[-1] == pytest.approx(-1e180)
    else:
        with pytest.raises(dp.IntractableError):
            verb(model, [1, 1, 1], method, draws=100)
