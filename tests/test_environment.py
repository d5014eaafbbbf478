import tomllib

import yaml

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
ENVIRONMENT = yaml.safe_load((ROOT / "environment.yml").read_text())


def test_conda_forge_is_the_only_channel():
    assert ENVIRONMENT["channels"] == ["conda-forge", "nodefaults"]


def test_conda_gives_the_numeric_packages_and_pip_gives_snakemake_and_this_clone():
    *from_conda, from_pip = ENVIRONMENT["dependencies"]
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["slurm"]
    snakemake = [name for name in wanted if name.startswith("snakemake")]
    others = [name for name in wanted if name not in snakemake]
    assert from_conda == [f"python{PROJECT['requires-python']}", *others, "immutables", "pip"]
    assert from_pip == {"pip": [*snakemake, "--editable ."]}
