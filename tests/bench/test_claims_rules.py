"""Each rule of the filter, variational, EP and replication texts, on made-up tables around its limit.

A case is a maker of tables from one number, and that number where the rule holds, is undecided, and fails.
"""

import itertools

import numpy as np
import pandas as pd
import pytest

from dynprobit.bench.claims import table as claims
from dynprobit.bench.claims.claim import Estimate
from dynprobit.bench.claims.reading import geometric_mean
from dynprobit.bench.claims.table import judge
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.experiments.smoothing.claims import error_against_draws

from support import assert_within

CLAIMS = {own.claim: own for own in claims.CLAIMS if not own.source.startswith("chain paper")}
PRESETS = resolve_config({}).presets
DRAWS = [1000, 10_000, 100_000]
LEVELS = {"iid": 1, "la-1": 2, "rao-b": 3, "opt": 6, "boot": 8, "ekf": 20}


def grid(**axes):
    return pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))


def noisy(table, share=0.01, **columns):
    """Each column with a standard error of that share of it."""
    return table.assign(**columns, **{f"{name}_se": share * own for name, own in columns.items()})


def filters(method="iid", level=1, where="state > 0", name="accuracy", column="wasserstein"):
    """The paper's order, but for one method's level in one column and some rows."""
    table = grid(method=LEVELS, draws=DRAWS, state=[1, 2])
    usual = table["method"].map(LEVELS).astype(float)
    columns = ["wasserstein", "seconds", "lower_quartile", "upper_quartile", "mean_error", "sd_error"]
    changed = usual.mask((table["method"] == method) & table.eval(where), level)
    return {name: noisy(table, **dict.fromkeys(columns, usual) | {column: changed})}


def first_at(share, where="state > 0"):
    table = grid(method=LEVELS, draws=DRAWS, state=[1, 2], rank=[1]).assign(frequency=1.0, frequency_se=0.01)
    table.loc[table.eval(where), "frequency"] = share
    return filters() | {"ranks": table}


def ekf(few=5, many=20):
    table = filters("ekf", few, "draws == 1000 and state == 2")["accuracy"]
    table.loc[table.eval("method == 'ekf' and draws == 10000"), ["wasserstein", "wasserstein_se"]] = (
        many,
        0.06,
    )
    return {"accuracy": table}


def bands(april=-1.0, may=-2.0):
    """Quartiles that give a median of 100,000 draws an error of 0.004."""
    table = grid(state=[1, 2], date=["2018-04-30", "2018-05-31"]).assign(median=[april, may, 2.0, 1.0])
    return {
        "bands": table.assign(lower_quartile=table["median"] - 0.68, upper_quartile=table["median"] + 0.68)
    }


def points(peak=0.01, static=-70.0):
    columns = {"W11": 0.01, "W22": [0.01, peak, 0], "log_likelihood": [-65, -64, static], "se": 0.1}
    return {"points": pd.DataFrame({"point": ["chosen", "maximum", "static"], **columns})}


def online(correct=134, close_days=1):
    exact = np.where(np.arange(202) < close_days, 0.5, 0.7)
    scores = pd.DataFrame({"method": ["la-1", "exact filter", "y = x"], "correct": [correct, 133, 138]})
    forecasts = grid(method=["la-1", "exact filter"], t=range(202)).assign(
        forecast=np.r_[exact + 1e-3, exact]
    )
    return {"scores": scores, "forecasts": forecasts}


def smoothers(method="iid", value=1000.0, column="seconds"):
    usual = {
        "seconds": {"mf-vb": 1, "pfm-vb": 1.8, "ep": 1, "ep-dense-2": 10, "ep-dense-1": 30, "iid": 1000},
        "mean_error": {"mf-vb": 9, "pfm-vb": 3, "ep": 1},
        "log_sd_error": {"mf-vb": 9, "pfm-vb": 3, "ep": 1},
    }
    usual[column][method] = value
    table = grid(method=usual["seconds"], draws=[10_000], state=[1, 2])
    table = noisy(table, **{name: table["method"].map(own) for name, own in usual.items()})
    seconds = usual["seconds"]
    pairs = pd.DataFrame(itertools.combinations(seconds, 2), columns=["opponent", "method"])
    ratios = noisy(pairs, 0.14, ratio=pairs["method"].map(seconds) / pairs["opponent"].map(seconds))
    return {"accuracy": table, "timing": table.query("state == 1"), "timing_ratios": ratios}


def paths(method, mean=(0, 0), log_sd=(0, 0), exact_sd=0.3):
    """Constant errors, against a reference whose own errors are independent over time."""
    table = grid(method=[method], state=[1, 2], t=range(241)).assign(exact_mean=1.0, exact_sd=exact_sd)
    noise = np.random.default_rng(0).standard_normal((2, len(table))) / 100
    table["draws_mean"], table["draws_sd"] = 1 + exact_sd * noise[0], exact_sd * np.exp(noise[1] / 2**0.5)
    table["mean"], table["sd"] = 1 + np.repeat(mean, 241), exact_sd * np.exp(np.repeat(log_sd, 241))
    return smoothers() | {"paths": table}


def errors_at(method, what, published):
    """From a multiple of the published errors. At 0 the reference is as noisy as the published figure."""

    def make(multiple):
        if multiple:
            return paths(method, **{what: multiple * np.array(published)}, exact_sd=0.1)
        tables = paths(method, exact_sd=published[1] * 125)
        tables["paths"] = tables["paths"].assign(draws_mean=1.0)
        tables["paths"].loc[:240, "exact_sd"] = published[0] * 125
        return tables

    return make


def shrunk(days):
    table = paths("mf-vb", (-0.1, -0.1), (-0.1, -0.1))["paths"]
    return {"paths": table.assign(sd=table["sd"].where(table["t"] < days, 1))}


def dense(gap):
    return {"paths": pd.concat([paths("ep-dense-1")["paths"], paths("ep-dense-2", (0, gap))["paths"]])}


def replication(last=0.7, opt=0.9, wins=0.8, late=0.5, variance=0.8, ends=(2, 3)):
    """`last` is the ratio of distances over the last rise in R. Each applies to those `ends` alone."""
    table = grid(method=["boot", "opt"], draws=DRAWS, end=[2, 3], state=[1, 2])
    own, is_opt = table["end"].isin(ends), table["method"] == "opt"
    coarse = table["draws"].map({1000: 3, 10_000: 1}).fillna(pd.Series(np.where(own, last, 0.7)))
    table = noisy(
        table,
        coarse=coarse * np.where(is_opt, np.where(own, opt, 0.9), 1),
        late_over_early=np.where(own, late, 0.5),
        variance=np.where(is_opt & (table["state"] == 2), variance, np.where(is_opt, 0.8, 1)),
    )
    pairs = grid(method=["opt"], opponent=["boot"], draws=[1000], end=[2, 3], state=[1, 2])
    return {
        "ends": table.assign(floor=0.03),
        "accuracy": table[table["end"] == 3].assign(variance_replicates=1000),
        "closer": noisy(pairs, ratio=opt, frequency=wins),
    }


def states(last):
    return {"states": grid(t=[96, 97], state=[1, 2]).assign(exact_mean=[9, 9, -0.5, last])}


ONE_CASE = "draws == 10000 and state == 2"
NA = None  # an exact figure is never undecided
CASES = [
    ("The order of the six filters", lambda x: filters("opt", x), 7.7, 7.9, 8.3),
    ("Exact draws are the most accurate", lambda x: filters("iid", x, ONE_CASE), 1.9, 1.95, 2.1),
    ("Exact draws rank first at almost every t", first_at, 0.92, 0.91, 0.88),
    ("Exact draws rank first at almost every t", lambda x: first_at(x, ONE_CASE), 0.88, NA, 0.86),
    ("The optimal filter improves on the bootstrap", lambda x: filters("opt", x), 7.7, 7.9, 8.3),
    (
        "LA-1 and Rao-Blackwell beat the optimal and bootstrap filters",
        lambda x: filters("rao-b", x, ONE_CASE),
        *(5.7, 5.9, 6.3),
    ),
    ("LA-1 improves on Rao-Blackwell", lambda x: filters("la-1", x), 2.9, 3.02, 3.1),
    ("The EKF beats the bootstrap and optimal filters only with few particles", ekf, 5.7, 6.1, 6.3),
    (
        "The EKF beats the bootstrap and optimal filters only with few particles",
        lambda x: ekf(many=x),
        *(6.3, 5.9, 5.7),
    ),
    (
        "Other quantiles of the distance give the same results",
        lambda x: filters("ekf", x, name="quartiles", column="upper_quartile"),
        *(8.3, 8.1, 7.7),
    ),
    (
        "Functionals of interest give the same results",
        lambda x: filters("la-1", x, name="moments", column="sd_error"),
        *(5.8, 5.95, 6.2),
    ),
    (
        "Exact draws cost the most",
        lambda x: filters("iid", x, "draws == 100000", column="seconds"),
        31,
        30,
        13,
    ),
    ("θ1 stays negative and θ2 positive", bands, -0.013, -0.011, 0.013),
    ("Both states fall in April and May 2018", lambda x: bands(may=x), -1.018, -1.015, -0.982),
    ("The marginal likelihood peaks at W = 0.01 I", points, 0.0034, NA, 0.0033),
    ("The marginal likelihood peaks at W = 0.01 I", points, 0.029, NA, 0.031),
    ("The data support a dynamic model over a static one", lambda x: points(static=x), -65.5, -65.4, -64.5),
    ("The one-step classification rate", lambda x: online(*x), (132, 1), (134, 4), (131, 1)),
    ("The one-step classification rate", lambda x: online(*x), (134, 0), NA, (135, 0)),
    ("PFM-VB's average error in the mean", errors_at("pfm-vb", "mean", [0.003, 0.008]), 1.07, 0, 1.1),
    ("MF-VB's average error in the mean", errors_at("mf-vb", "mean", [0.009, 0.031]), 0.98, 0, 0.97),
    ("PFM-VB's average error in the log sd", errors_at("pfm-vb", "log_sd", [0.04, 0.05]), 1.11, NA, 1.15),
    ("MF-VB's average error in the log sd", errors_at("mf-vb", "log_sd", [0.14, 0.16]), -0.965, NA, -0.95),
    ("PFM-VB is more accurate than MF-VB", lambda x: smoothers("mf-vb", x, "log_sd_error"), 3.2, 3.1, 2.8),
    ("PFM-VB is much faster than exact draws", lambda x: smoothers("iid", x), 28, 27, 11),
    ("MF-VB shrinks the moments towards zero", shrunk, 217, NA, 216),
    ("EP is more accurate than PFM-VB", lambda x: smoothers("ep", x, "mean_error"), 2.8, 2.9, 3.2),
    ("The order of the run times", lambda x: smoothers("pfm-vb", x), 1.6, 1.5, 0.6),
    ("PFM-VB takes about as long as MF-VB", lambda x: smoothers("pfm-vb", x), 0.52, 0.5, 0.21),
    ("PFM-VB takes about as long as MF-VB", lambda x: smoothers("pfm-vb", x), 1.9, 2.1, 4.7),
    ("Algorithm 2 is faster than Algorithm 1", lambda x: smoothers("ep-dense-1", x), 16, 15, 6),
    ("Algorithms 1 and 2 give the same approximation", dense, 9e-7, NA, -1.1e-6),
    ("The distances level off by R = 100,000", replication, 0.53, 0.51, 0.47),
    ("The optimal filter has the lower variance", lambda x: replication(variance=x), 0.95, 1.04, 1.05),
    ("The distances fall with time", lambda x: replication(late=x), 0.98, 0.99, 1.02),
    ("The optimal filter is closer than the bootstrap", lambda x: replication(opt=x), 0.97, 0.98, 1.04),
    (
        "The optimal filter beats the bootstrap most of the time",
        lambda x: replication(wins=x),
        0.52,
        0.51,
        0.48,
    ),
    ("More particles give better results", replication, 0.95, 0.97, 1.05),
    ("The states tend to −0.5 and 1", states, 1.24, NA, 0.74),
]
WITHOUT_RULE = [name for name, claim in CLAIMS.items() if claim.rule.startswith("none")]


def judged(name, tables, preset="paper", **changes):
    claim = CLAIMS[name]
    return judge(claim._replace(**changes), tables, PRESETS[preset][claim.experiment])


def test_every_rule_has_a_case():
    assert {name for name, *_ in CASES} == set(CLAIMS) - set(WITHOUT_RULE)


@pytest.mark.parametrize(
    ("name", "make", "value", "verdict"),
    [
        (name, make, value, verdict)
        for name, make, *values in CASES
        for value, verdict in zip(values, ("reproduced", "not comparable", "differs"), strict=True)
        if value is not NA
    ],
)
def test_a_rule_turns_at_its_limit(name, make, value, verdict):
    result = judged(name, make(value), unstated="")
    assert result.verdict == verdict
    assert result.measured
    assert result.measured_se >= 0


@pytest.mark.parametrize("name", WITHOUT_RULE)
def test_a_figure_on_an_unstated_setting_is_shown_and_not_judged(name):
    result = judged(name, filters() if "Table 1" in name else replication())
    assert (result.verdict, result.note) == ("not comparable", CLAIMS[name].unstated)
    assert result.measured_se > 0


def test_a_claim_that_turns_on_the_grids_ends_is_not_judged():
    result = judged("The distances fall with time", replication(late=1.2, ends=[3]))
    assert result.verdict == "not comparable"
    assert result.note.endswith("It holds at ±2 and fails at ±3.")


@pytest.mark.parametrize(("name", "make", "value"), [case[:3] for case in CASES if case[2] is not NA])
def test_a_run_with_gaps_settles_nothing(name, make, value):
    tables = make(value)
    assert judged(name, {}).verdict == "not comparable"
    assert judged(name, {key: table[:0] for key, table in tables.items()}).verdict == "not comparable"
    if CLAIMS[name].needs:
        assert judged(name, tables, "ci").verdict == "not comparable"


@pytest.mark.parametrize("name", [name for name, claim in CLAIMS.items() if claim.experiment == "filtering"])
def test_a_filter_that_failed_at_one_size_settles_nothing(name):
    tables = first_at(1) | filters(name="quartiles") | filters(name="moments")
    for table in tables.values():
        failed = table["method"].isin(["opt", "la-1"]) & (table["draws"] == 100_000)
        table.loc[failed, table.select_dtypes(float).columns] = np.nan
    assert judged(name, tables).verdict == "not comparable"


def test_a_geometric_means_error_is_right_when_a_runs_states_move_together():
    simulated = np.exp(np.random.default_rng(0).normal(0, [0.01, 0.02, 0.03], (20_000, 3)).mean(axis=1))
    found = geometric_mean(Estimate(np.ones(6), np.repeat([0.01, 0.02, 0.03], 2)))
    assert found.se == pytest.approx(simulated.std(), rel=0.03)


@pytest.mark.parametrize("what", ["mean", "log sd"])
def test_the_error_against_draws_is_that_of_real_sets_of_draws(what):
    """A stationary Gaussian autoregression stands for the smoothing law; its scale stands for more draws."""
    rng, times, draws, sets = np.random.default_rng(0), 241, 200, 200
    state, means, log_sds = rng.standard_normal((sets, draws)), [], []
    for _ in range(times):
        state = 0.95 * state + (1 - 0.95**2) ** 0.5 * rng.standard_normal((sets, draws))
        means.append(state.mean(axis=1))
        log_sds.append(np.log(state.std(axis=1, ddof=1)))
    means, log_sds = (np.transpose(own) * (draws / 10_000) ** 0.5 for own in (means, log_sds))
    path = pd.DataFrame({"draws_mean": means[0], "draws_sd": np.exp(log_sds[0])})
    path = path.assign(exact_mean=0.0, exact_sd=1.0, mean=0.01, sd=np.exp(0.01))
    real = np.abs(0.01 - (means if what == "mean" else log_sds)).mean(axis=1)
    found = error_against_draws(path, what)
    assert_within(found.value, real.mean(), 1.2 * real.std() / sets**0.5)
    assert found.se == pytest.approx(real.std(), rel=0.25)
