"""Where the workflow's files are."""

from pathlib import Path


def workflow_root() -> Path:
    """The folder with the Snakefile: inside the package in a wheel, and the checkout otherwise."""
    package = Path(__file__).resolve().parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def peers_folder() -> Path:
    """With an adapter run_NAME.py and pins NAME.txt for each."""
    return workflow_root() / "workflow/peers"
