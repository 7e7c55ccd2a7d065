"""Prints a pip constraints file that holds each dependency at the lowest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

pyproject = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]

requirements = set(project["dependencies"])
for extra in project["optional-dependencies"].values():
    requirements.update(extra)

pins = []
for requirement in requirements:
    has_extras = "[" in requirement  # pip allows none in a constraint
    if ">=" in requirement and not has_extras:
        pins.append(requirement.replace(">=", "=="))
print("\n".join(sorted(pins)))
