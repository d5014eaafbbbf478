"""`dynprobit init`: write a commented config for the benchmark."""

import shlex
from argparse import Namespace
from pathlib import Path

from dynprobit.errors import InputError


def run(options: Namespace) -> None:
    """Copy the template to `options.path`, a file or a folder. Raises `InputError` if the file exists."""
    path = Path(options.path)
    path = path / "config.yaml" if path.is_dir() else path
    try:
        with path.open("xb") as stream:
            stream.write(Path(__file__).with_name("template.yaml").read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left as it is; name another file") from None
    print(
        f"Wrote {path}. Edit it, then run: dynprobit bench --cores all --configfile {shlex.quote(str(path))}"
    )
