"""`dynprobit fit --kind`."""

import json

import numpy as np
import pandas as pd
import pytest

from dynprobit.cli import main


@pytest.fixture
def table(tmp_path):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200)
    z = 0.5 + x + rng.normal(size=200)
    columns = {
        "x": x,
        "level": 100 + 30 * z,
        "rain": np.maximum(5 * z, 0),
        "stars": np.digitize(z, [0, 1]) + 1,
    }
    pd.DataFrame(columns | {"gap": 2 * (z > 0)}).to_csv(path := tmp_path / "t.csv", index=False)
    return str(path)


def fitted(capsys, *words):
    assert main(["fit", *words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    return found, {own["parameter"]: own for own in found["parameters"]}


@pytest.mark.slow
def test_a_static_continuous_fit_is_least_squares(table, capsys):
    found, parameters = fitted(capsys, table, "--y", "level", "--x", "x", "--kind", "continuous", "--W", "0")
    data = pd.read_csv(table)
    line, (squares,), *_ = np.polyfit(data["x"], data["level"], 1, full=True)
    np.testing.assert_allclose([own["mean"] for own in found["states"]], line[::-1], rtol=1e-3)
    assert parameters["V"]["estimate"] == pytest.approx(squares / 198, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y", "kind", "name", "truth", "column"),
    [("rain", "censored:0", "V", 25, "P(0)"), ("stars", "ordinal", "cut 2|3", 1, "P(3)")],
)
def test_the_noise_or_the_cuts_are_estimated(table, capsys, tmp_path, y, kind, name, truth, column):
    _, parameters = fitted(
        capsys, table, "--y", y, "--x", "x", "--kind", kind, "--out", str(tmp_path / "out")
    )
    assert abs(parameters[name]["estimate"] - truth) < 4 * parameters[name]["se"]
    assert pd.read_csv(tmp_path / "out/forecasts.csv")[column][1:].between(0, 1).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rain --kind censored", "as in censored:0"),
        ("rain --kind censored:1", "at least 1"),
        ("rain --kind ordinal", "whole numbers"),
        ("gap --kind ordinal", "no outcome is 1"),
        ("stars --kind ordinal --V 2", "--V goes with"),
    ],
)
def test_a_kind_that_does_not_fit_is_refused(table, capsys, words, message):
    assert main(["fit", table, "--y", *words.split()]) == 2
    assert message in capsys.readouterr().err
