"""Run the tutorial's code and keep the pictures that it saves: `./run python docs/draw_pictures.py`."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent

if __name__ == "__main__":
    blocks = re.findall(r"<!-- run -->\n```python\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.S)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", "\n".join(blocks)], cwd=folder, check=True)
        for path in Path(folder).glob("*.png"):
            # A palette of 256 colours makes the file far smaller, and looks the same.
            Image.open(path).convert("RGB").quantize().save(DOCS / "pictures" / path.name, optimize=True)
