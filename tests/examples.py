"""Finding a page's examples, and running them in order in an empty directory."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNNERS = {"python": [sys.executable], "bash": ["bash", "-e"], "r": ["Rscript"]}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text, flags=re.MULTILINE | re.DOTALL)


def run(blocks, language, folder, **environment):
    (folder / "page").write_text("\n".join(blocks), encoding="utf-8")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"} | environment
    command = [*RUNNERS[language], "page"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
