"""`dynprobit bench`: Snakemake on this package's workflow, with the current folder's config."""

import codecs
import hashlib
import os
import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from platformdirs import site_config_path, user_config_path

from dynprobit.bench.dag import launch
from dynprobit.bench.locations import workflow_root
from dynprobit.data.reader.decoding import decode
from dynprobit.errors import InputError

# Snakemake's common options, by the values that they take.
_NO_VALUE = r"-[npkfFt]+|--(dry-?run|keep-going|force|forceall|verbose|printshellcmds)|-[cj]\w+|--[\w-]+=.*"
_ONE_VALUE = r"-[cjde]|--(cores|jobs|local-cores|directory|executor|profile|workflow-profile)"
_LISTS = {
    r"-C|--(config|resources|default-resources|set-resources|set-threads)": r".*=.*",
    r"-q|--quiet": r"all|host|progress|reason|rules",
    r"--(sdm|software-deployment-method)": r"apptainer|conda|env-modules",
}
# With one of these options the user has chosen how jobs run, so `--cores all` is not added.
_SCHEDULING = r"-[npkfFt]*[cje].*|--(cores|jobs|executor|profile|workflow-profile)(=.*)?"


def _count_values(option: str, words: list[str]) -> int:
    """Return how many of the `words` after an option are its values. If in doubt, all of them are."""
    if re.fullmatch(_NO_VALUE, option):
        return 0
    if re.fullmatch(_ONE_VALUE, option):
        return 1
    if option in ("--configfile", "--configfiles"):
        return 1 + len(list(takewhile(_is_config_file, words[1:])))
    value = next((value for name, value in _LISTS.items() if re.fullmatch(name, option)), ".*")
    return len(list(takewhile(re.compile(value, re.DOTALL).fullmatch, words)))


def _is_config_file(word: str) -> bool:
    path = Path(word)
    in_results = path.resolve().is_relative_to(Path("results").resolve())
    return not in_results and (path.is_file() or path.suffix in (".yaml", ".yml", ".json"))


def _split(arguments: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """Return the targets, and each option with its values.

    They must be told apart because Snakemake would take the target in `--config a=1 filtering` for a value.
    """
    groups: list[list[str]] = [["--"]]
    for word in arguments:
        if word.startswith("-"):
            groups.append([word])
        else:
            groups[-1].append(word)
    targets, options = [], []
    for option, *words in groups:
        count = 0 if option == "--" else _count_values(option, words)
        targets += words[count:]
        if option != "--":
            options.append([option, *words[:count]])
    return targets, options


def _slurm_profile() -> Path:
    """Return the user's profile named slurm, from wherever Snakemake looks, or else the packaged one."""
    for folder in (Path.cwd(), user_config_path("snakemake"), site_config_path("snakemake")):
        own = folder / "slurm"
        if own.is_file() or any(own.glob("config*.yaml")) or any(own.glob("profile*.yaml")):
            return own
    return workflow_root() / "workflow/profiles/slurm"


def _as_utf8(file: str) -> str:
    """Return the path of a config in UTF-8, the only encoding that Snakemake reads.

    A file in another encoding is copied into the working folder, where the jobs can find it too.
    """
    path = Path(file)
    if not path.is_file():
        return file
    data = path.read_bytes()
    try:
        recoded = decode(data).encode()
    except InputError:
        raise InputError(f"{file} is not readable text; save it as UTF-8") from None
    if recoded == data.removeprefix(codecs.BOM_UTF8):
        return file
    copy = Path(".snakemake/configs", hashlib.sha256(recoded).hexdigest()[:16], path.name).resolve()
    if not copy.is_file() or copy.read_bytes() != recoded:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(recoded)
    return str(copy)


def _with_utf8_configs(option: list[str]) -> list[str]:
    name, equals, attached = option[0].partition("=")
    if name not in ("--configfile", "--configfiles"):
        return option
    return [f"{name}={_as_utf8(attached)}"] if equals else [name, *map(_as_utf8, option[1:])]


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """Return Snakemake's arguments for the `arguments` that follow `dynprobit bench`.

    The targets come first, and then the packaged Snakefile. The current folder's config.yaml and
    `--cores all` are added unless the user chose otherwise. Raises `InputError` for an unreadable config.
    """
    targets, options = _split(arguments)
    root, names, config = workflow_root(), [option[0] for option in options], Path("config.yaml").resolve()
    command = [*targets, "--snakefile", str(root / "Snakefile")]
    # A checkout's config.yaml is the defaults. Given as the user's, its preset would be the one published.
    is_own = config.is_file() and config != (root / "config.yaml").resolve()
    if is_own and not any(name.startswith("--configfile") for name in names):
        print("dynprobit: using config.yaml", file=sys.stderr, flush=True)
        command += ["--configfile", _as_utf8(str(config))]
    if "SNAKEMAKE_PROFILE" not in os.environ and not any(re.fullmatch(_SCHEDULING, name) for name in names):
        command += ["--cores", "all"]
    for option in options:
        is_slurm = option in (["--profile", "slurm"], ["--profile=slurm"])
        command += ["--profile", str(_slurm_profile())] if is_slurm else _with_utf8_configs(option)
    return command


def run(options: Namespace) -> None:
    """Replace this process by Snakemake, with the user's arguments in `options.others`."""
    # Jobs must find this Python first, even if its environment is not activated.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.execv(sys.executable, [sys.executable, "-m", launch.__name__, *snakemake_arguments(options.others)])
