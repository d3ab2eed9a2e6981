"""Print the lowest version of everything that pyproject.toml lets a user install, as pins for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["sbml"], *extras["cluster"]]:
    if not re.fullmatch(r"[\w\[\]-]+>=[\d.]+", requirement):
        sys.exit(f'pyproject.toml: write "{requirement}" as name>=version, so that its lowest can be tested.')
    print(requirement.replace(">=", "=="))
