"""Print pip constraints that hold each run-time dependency at the lower bound it declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = (project["optional-dependencies"][name] for name in ("plot", "dask", "files"))
for requirement in (line for group in (project["dependencies"], *extras) for line in group):
    print(re.sub(r"(\[.*\])?>=", "==", requirement))
