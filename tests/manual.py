"""Running the examples of a page of the manual."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

EXAMPLE = re.compile(r"<!-- run(?:: (\S+))? -->\n```(\w+)\n(.*?)```", re.S)


def run_examples(page, examples, folder):
    """A block with a name is a file, and any other is run. The Python blocks run last, as one session."""
    shutil.copytree(examples, folder / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    commands, session = [], ""
    for name, language, text in EXAMPLE.findall(page.read_text()):
        if name:
            (folder / name).write_text(text)
        elif language == "python":
            session += text
        else:
            commands.append(["sh", "-ec", text])
    for command in [*commands, [sys.executable, "-c", session]]:
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert not re.search("warning:", done.stderr, re.I), done.stderr
