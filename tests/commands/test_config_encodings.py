import pytest
from snakemake.common.configfile import load_configfile

from dynprobit import InputError
from dynprobit.commands.bench import snakemake_arguments


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("arguments", [[], ["--configfile", "config.yaml"], ["--configfile=config.yaml"]])
def test_snakemake_can_read_the_config_that_it_is_given(tmp_path, monkeypatch, encoding, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_bytes("datasets:\r\n  météo: {y: €}\r\n".encode(encoding))
    (given,) = (word for word in snakemake_arguments(arguments) if word.endswith("config.yaml"))
    assert load_configfile(given.removeprefix("--configfile=")) == {"datasets": {"météo": {"y": "€"}}}


def test_a_config_that_is_no_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_bytes(b"preset\0: ci, and more")
    with pytest.raises(InputError, match="config.yaml is not readable text; save it as UTF-8"):
        snakemake_arguments([])
