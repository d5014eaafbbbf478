from types import SimpleNamespace

import pandas as pd

from dynprobit.bench.claims.table import CLAIMS, is_standard, judge
from dynprobit.bench.config import resolve_config
from dynprobit.bench.plan import Plan

from support import ROOT


def test_resources_follow_the_size_and_double_on_a_retry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(resolve_config({"preset": "paper"}, ROOT))
    jobs = [SimpleNamespace(job=name) for name in plan.tasks if name not in plan.summaries]
    for name in ("mem_mb", "runtime"):
        first, second = ([plan.resource(name)(job, attempt) for job in jobs] for attempt in (1, 2))
        assert second == [2 * value for value in first]
        assert 0 < min(first) < max(first) < {"mem_mb": 8000, "runtime": 600}[name]


def test_a_clusters_job_finds_a_chunk_with_other_boundaries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan = Plan(resolve_config({"experiments": "filtering"}, ROOT))
    name = next(name for name in plan.tasks if name.startswith("boot-1000-")).replace("-0-20", "-7-9")
    assert '"start": 7, "stop": 9' in plan.message()(SimpleNamespace(job=name))


def test_a_verdict_follows_its_rule_and_the_preset():
    (claim,) = (claim for claim in CLAIMS if claim.claim == "Undamped EP converges")

    def verdict(share, replicates):
        endings = pd.DataFrame({"method": "ep", "ending": ["converged"], "share": share})
        return judge(claim, {"endings": endings}, {"replicates": replicates})[1]

    assert [verdict(0.96, 5000), verdict(0.94, 5000), verdict(0.96, 100)] == [
        "reproduced",
        "differs",
        "not comparable",
    ]


def test_claims_are_not_judged_on_another_model():
    defaults = resolve_config({}, ROOT)
    assert is_standard(
        resolve_config({"seed": 1, "methods": {"more": {"method": "adf"}}}, ROOT), defaults, "filtering"
    )
    assert not is_standard(resolve_config({"models": {"paper": {"W": 0.02}}}, ROOT), defaults, "filtering")
