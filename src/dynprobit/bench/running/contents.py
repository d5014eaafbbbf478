"""A hash of the files behind a user's command, so that an edit reruns it.

Another program cannot be watched as a Python method is, so its helpers are found by reading its text.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path

from dynprobit.bench.locations import peers_folder
from dynprobit.bench.running.loaded import search_path

_CODE = ("r", "jl", "m", "sh", "py", "js", "stan", "c", "cpp")
_NAMED_CODE = re.compile(rf"[\w./-]{{1,200}}\.(?:{'|'.join(_CODE)})\b", re.IGNORECASE)


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  Path.is_file raises for a name that is too long


def _helpers(path: Path, source: str, folders: list[str]) -> Iterator[Path]:
    """The modules in these folders that a Python file imports, and the code that any file names."""
    for statement in re.findall(r"^\s*(?:from|import) (.*)", source, re.MULTILINE):
        for name, beside in product(re.findall(r"\w+", statement), map(Path, folders)):
            yield beside / f"{name}.py"
            yield from sorted((beside / name).glob("**/*.py"))
    if path.suffix != ".py":
        for name in _NAMED_CODE.findall(source):
            yield from (Path(name), path.parent / name, path.resolve().parent / name)


def _content_hash(files: Iterable[Path]) -> str:
    """Of the files and their helpers, direct or not."""
    digest, pending = hashlib.sha256(), [(file, search_path(str(file))) for file in files]
    seen = {file.resolve() for file, _ in pending}
    for path, folders in pending:
        digest.update(source := path.read_bytes())
        if path.suffix[1:].lower() in _CODE or source.startswith(b"#!"):
            for helper in _helpers(path, source.decode(errors="replace"), folders):
                if _is_file(helper) and helper.resolve() not in seen:
                    seen.add(helper.resolve())
                    pending.append((helper, folders))
    return digest.hexdigest()[:16]


def command_hash(command: Sequence[str], files: Sequence[Path]) -> str:
    """Hash `files`, the files among the arguments of `command`, and whether its program is installed."""
    named = [
        Path(part) for argument in command for part in dict.fromkeys([argument, argument.split("=")[-1]])
    ]
    for module in (Path(name.replace(".", "/")) for flag, name in pairwise(command) if flag == "-m"):
        named += [Path(f"{module}.py"), *sorted(module.glob("**/*.py"))]
    if list(command[:2]) == ["dynprobit", "peer"] and len(command) > 2:
        own = [peers_folder() / name for name in (f"run_{command[2]}.py", f"{command[2]}.txt")]
        return _content_hash([*filter(_is_file, own), *files])
    is_known = command[0] in ("python", "python3") or shutil.which(command[0])
    return _content_hash([*filter(_is_file, named), *files]) + ("" if is_known else ", not installed")
