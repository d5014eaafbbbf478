"""The posterior of W, against quadrature over the grid's exact likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import dynprobit as dp
from dynprobit.cli import main

from support import assert_within


def quadrature(model, y, scale, nodes):
    """The √W of a midpoint rule for one state, their posterior weights, and the smoother at each."""
    roots = (np.arange(nodes) + 0.5) * 4.5 * scale / nodes
    laws = [dp.smooth(model.replace(W=root**2), y, "grid") for root in roots]
    return roots, special.softmax([law.log_likelihood for law in laws] - 0.5 * (roots / scale) ** 2), laws


@pytest.mark.parametrize(
    "y", [np.repeat([0, 1, 0], 10), np.arange(30) % 2, np.zeros(30)], ids=["runs", "flips", "none"]
)
def test_one_state_matches_quadrature(y):
    model = dp.Model(np.ones(30))
    roots, weights, laws = quadrature(model, y, 0.3, 24)
    fitted = dp.fit(model, y, "bayes", prior_scale=0.3, draws=1000, seed=1, keep_draws=True)
    assert fitted.converged
    for power in (1, 2):
        values = np.sqrt(fitted.W) ** power
        assert_within(values.mean(), weights @ roots**power, values.std() / np.sqrt(fitted.ess / 2))
    mean = np.tensordot(weights, [law.mean for law in laws], 1)
    sd = np.sqrt(np.tensordot(weights, [law.sd**2 + (law.mean - mean) ** 2 for law in laws], 1))
    assert_within([fitted.states.mean, fitted.states.sd], [mean, sd], sd / np.sqrt(400))
    np.testing.assert_allclose(fitted.states.draws.mean(axis=1), fitted.states.mean, atol=1e-9)
    np.testing.assert_allclose(fitted.model.W[0, 0], np.median(fitted.W))


def test_ten_independent_states_each_have_their_own_posterior():
    y, F = np.repeat([0, 1, 0], 10), np.zeros((30, 10, 10))
    F[:, range(9), range(9)] = 1  # the last state is never seen, and keeps its prior
    outcomes = np.column_stack([y, np.arange(30) % 2] * 5)
    fitted = dp.fit(dp.Model(F), outcomes, "bayes", prior_scale=0.3, draws=400, seed=0)
    expected = [np.dot(*quadrature(dp.Model(np.ones(30)), own, 0.3, 24)[:2]) for own in outcomes.T[:2]] * 5
    roots = np.sqrt(fitted.W)
    assert fitted.converged
    assert_within(
        roots.mean(axis=0),
        [*expected[:9], 0.3 * np.sqrt(2 / np.pi)],
        roots.std(axis=0) / np.sqrt(fitted.ess / 2),
    )


def test_eps_evidence_is_corrected_where_it_errs():
    """With G = 0 the times are independent, so the likelihood is a product of integrals over one state."""
    ones, roots, z = np.tile([0, 10] * 4 + [3, 7], 6), np.linspace(0.01, 12, 200), np.linspace(-8, 8, 2001)
    chance, log_posterior = special.ndtr(np.outer(roots, z)), -0.5 * (roots / 3) ** 2
    for k, times in zip(*np.unique(ones, return_counts=True), strict=True):
        log_posterior += times * np.log(chance**k * (1 - chance) ** (10 - k) @ stats.norm.pdf(z))
    weights = special.softmax(log_posterior)
    sd = np.sqrt(weights @ (roots - weights @ roots) ** 2)
    model, y = dp.Model(np.ones((60, 10, 1)), G=0), np.arange(10) < ones[:, None]
    fitted = dp.fit(model, y, "bayes", prior_scale=3, draws=600)
    # EP alone is a whole sd too low. The correction is linear, and leaves about a sixth of that.
    assert np.sqrt(fitted.W).mean() == pytest.approx(weights @ roots, abs=0.6 * sd)


FAR_FROM_THE_PRIOR = dp.Model(np.ones(1), a0=-300, P0=0), [1]


def test_a_posterior_far_beyond_its_prior_is_followed():
    roots = np.linspace(0, 20, 4001)
    weights = special.softmax(special.log_ndtr(-300 / np.hypot(1, roots)) - 0.5 * (roots / 0.2) ** 2)
    fitted = dp.fit(*FAR_FROM_THE_PRIOR, "bayes", draws=400)
    assert fitted.converged
    assert_within(np.sqrt(fitted.W).mean(), weights @ roots, 0.1 / np.sqrt(fitted.ess / 2))
    assert np.sqrt(fitted.W).std() == pytest.approx(0.1, rel=0.3)


def test_a_posterior_that_stays_cut_says_so(monkeypatch):
    monkeypatch.setattr("dynprobit.learning.bayes._MOST_RANGES", 1)
    with pytest.warns(dp.ConvergenceWarning, match="raise prior_scale"):
        assert not dp.fit(*FAR_FROM_THE_PRIOR, "bayes", draws=200).converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "bayes", "prior_scale": 0}, "prior_scale"),
        ({"method": "bayes", "prior_scale": [1, 1]}, "prior_scale"),
        ({"method": "bayes", "estimate_G": True}, "estimate_G"),
        ({"prior_scale": 1}, "goes with method='bayes'"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.fit(dp.Model(np.ones(3)), [0, 1, 1], **options)


def printed(tmp_path, capsys, y, *arguments):
    pd.DataFrame({"y": y}).to_csv(tmp_path / "t.csv", index=False)
    assert main(["fit", str(tmp_path / "t.csv"), "--y", "y", *arguments]) == 0
    return capsys.readouterr().out


def test_the_command_prints_the_librarys_intervals_for_W(tmp_path, capsys):
    y = np.repeat([0, 1, 0], 10)
    text = printed(tmp_path, capsys, y, "--bayes", "--prior-scale", "0.3", "--draws", "300")
    W = dp.fit(dp.Model(np.ones(30)), y, "bayes", prior_scale=0.3, draws=300).W
    (row,) = (line.split() for line in text.splitlines() if line.startswith("intercept"))
    assert "W lower" in text
    np.testing.assert_allclose(np.array(row[-3:], float), np.quantile(W, [0.5, 0.05, 0.95]), rtol=1e-3)


def test_the_command_names_hmc_only_where_ep_is_off(tmp_path, capsys):
    balanced = printed(tmp_path, capsys, np.arange(40) % 2, "--W", "0.01")
    rare = printed(tmp_path, capsys, np.zeros(40, int), "--W", "0.01", "--P0", "100")
    assert "EP is 0.0" in balanced
    assert "--method hmc" not in balanced
    assert "use --method hmc" in rare
