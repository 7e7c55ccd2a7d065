"""Prints a constraints file that holds each declared dependency at its floor."""

import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
declared = chain(project["dependencies"], *project["optional-dependencies"].values())
print(*sorted({each.replace(">=", "==") for each in declared if ">=" in each and "[" not in each}), sep="\n")
