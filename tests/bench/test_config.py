import pytest
import yaml

import dynprobit as dp
from dynprobit.bench.config import resolve_config, sizes_of
from dynprobit.bench.plan import Plan

from support import ROOT


def plan(text):
    return Plan(resolve_config(yaml.safe_load(text), ROOT))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: 1", "sead: unknown key; did you mean 'seed'"),
        ("preset: fast", "preset: 'fast' is not in presets"),
        ("version: 2", "version"),
        ("experiments: {mine: {kind: stress}}", "experiments.mine.scenarios"),
        ("models: {paper: {W: -1}}", "models.paper: W must be positive"),
        ("models: {paper: {W: big}}", "models.paper.W"),
        ("methods: {mine: {method: magic}}", "methods.mine.method"),
        ("methods: {la-1: {options: {k: -1}}}", "methods.la-1.options: k must be"),
        ("experiments: [filterin]", "did you mean 'filtering'"),
        ("experiments: {filtering: {methods: [nobody]}}", "experiments.filtering.methods"),
        (
            "experiments: {filtering: {sizes: {ci: {replicate: 2}}}}",
            "experiments.filtering.sizes.ci.replicate",
        ),
        ("experiments: {../up: {kind: filtering}}", "names a folder"),
        ("experiments: {mine: {kind: filtering, model: paper}}", "experiments.mine.dataset: is missing"),
        ("datasets: {spring-2018: {x: dax}}", "datasets.spring-2018.*dax"),
    ],
)
def test_a_wrong_config_names_the_key(text, message):
    with pytest.raises(dp.InputError, match=message):
        plan(text)


def test_numbers_that_arrive_as_text():
    text = """
    models: {paper: {W: [1e-3, '0']}}
    experiments: {filtering: {sizes: {quick: {draws: 1e3, replicates: '3'}}}}
    """
    config = plan(text).config
    assert config["models"]["paper"] == {"W": [0.001, 0], "P0": 3}
    assert sizes_of(config, "filtering").items() >= {"draws": [1000], "replicates": 3}.items()


def test_listing_one_experiment_runs_one():
    assert plan("experiments: {mine: {kind: filtering, dataset: spring-2018, model: paper}}").experiments == [
        "mine"
    ]
