import numpy as np
import pytest

from dynprobit import InputError
from dynprobit.bench.gate.baseline import read_baseline, summary
from dynprobit.bench.gate.compare import judge


def outcome(now, before, is_error=True):
    measured = {} if now is None else {"m": {"values": now, "is_error": is_error, "slack": 0}}
    (verdict,) = judge(
        {"e": measured}, {"e": {} if before is None else {"m": summary(before)}, "not run": {}}
    )
    return verdict.outcome


def test_each_outcome():
    noisy = np.random.default_rng(0).normal(size=200)
    assert [outcome(noisy[:16] + shift, noisy) for shift in (0, 3, -3)] == ["ok", "regressed", "improved"]
    assert outcome(noisy[:16] - 3, noisy, is_error=False) == "regressed"
    assert [outcome([1 + shift], [1, 1]) for shift in (1e-8, 1e-4, -1e-4, np.nan)] == [
        "ok",
        *["regressed"] * 3,
    ]
    assert (outcome(None, [1]), outcome([1], None)) == ("regressed", "new")


@pytest.mark.parametrize(
    ("text", "message"), [('{"format_version": 2, "measures": {}}', "upgrade"), ("{", "damaged")]
)
def test_a_baseline_that_cannot_be_read(tmp_path, text, message):
    (tmp_path / "b.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_baseline(tmp_path / "b.json")
