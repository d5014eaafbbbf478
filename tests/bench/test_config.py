import json
import runpy

import jsonschema
import pytest
import yaml

import dynprobit as dp
from dynprobit.bench.config.loading import resolve_config
from dynprobit.bench.dag.benchmark import Benchmark

from support import ROOT


def benchmark(text):
    return Benchmark(resolve_config(yaml.safe_load(text)))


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
        ("include: peer", "include: .*did you mean 'peers'"),
        ("{include: peer, experiments: [online]}", "include: .*did you mean 'peers'"),
        ("include: {peers: 1}", "include"),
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
        benchmark(text)


def test_numbers_that_arrive_as_text():
    text = """
    models: {paper: {W: [1e-3, '0']}}
    experiments: {filtering: {sizes: {quick: {draws: 1e3, replicates: '3'}}}}
    """
    read = benchmark(text)
    assert read.config.models["paper"].given() == {"W": [0.001, 0], "P0": 3}
    sizes = read.experiment("quick", "filtering").sizes
    assert (sizes.draws, sizes.replicates) == ([1000], 3)


def test_listing_one_experiment_runs_one():
    read = benchmark("experiments: {mine: {kind: filtering, dataset: spring-2018, model: paper}}")
    assert list(read.config.experiments) == ["mine"]


def test_including_adds_to_the_whole_run_at_every_preset():
    usual = benchmark("{}").included("paper")
    assert "peers" not in usual
    assert benchmark("include: [peers]").included("paper") == [*usual, "peers"]
    own = benchmark("{experiments: [online], include: 'peers, real-data'}")
    assert own.included("ci") == ["online", "peers", "real-data"]


def test_the_committed_schema_is_current_and_accepts_the_defaults():
    text = (ROOT / "workflow/schemas/config.schema.json").read_text()
    assert text == runpy.run_path(str(ROOT / "docs/generate.py"))["schema_text"](), "run docs/generate.py"
    defaults = json.loads(json.dumps(yaml.safe_load((ROOT / "config.yaml").read_text()), default=str))
    jsonschema.validate(defaults | {"include": ["peers"]}, json.loads(text))
    for wrong in ({"sead": 1}, {"seed": -1}, {"presets": {"ci": {"online": {"draws": 1}}}}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(defaults | wrong, json.loads(text))


def test_the_label_ep_means_the_smoother_unless_the_filter_is_asked_for():
    def roles(name, label, **user):
        methods = Benchmark(resolve_config(user)).experiment("ci", name).methods
        return [(own.role, own.paper) for own in methods if own.label == label]

    assert roles("filtering", "ep") == roles("smoothing", "ep-filter") == []
    assert roles("stress", "ep") == [("smoother", True)]
    assert roles("stress", "ep-filter") == [("filter", False)]
    assert roles("filtering", "ep", experiments={"filtering": {"methods": ["ep"]}}) == [("filter", False)]
