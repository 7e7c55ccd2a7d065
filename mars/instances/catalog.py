"""The 72 published graphs: recipe, checksum and best-known cut."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from mars.instances.rudy import Recipe


@dataclass(frozen=True)
class Entry:
    name: str
    recipe: Recipe
    line_end: str
    sha256: str
    best_known: int
    source: str


@cache
def catalog() -> dict[str, Entry]:
    rows = csv.DictReader((files(__package__) / "catalog.csv").read_text(encoding="utf-8").splitlines())
    numbers = ("n", "m", "rows", "cols", "density", "graph_seed", "weight_seed")
    return {
        row["name"]: Entry(
            name=row["name"],
            recipe=Recipe(row["family"], **{key: int(row[key]) for key in numbers if row[key]}),
            line_end="\r\n" if row["published_line_end"] == "crlf" else "\n",
            sha256=row["published_sha256"],
            best_known=int(row["best_known"]),
            source=row["best_known_source"],
        )
        for row in rows
    }


def entry(name: str) -> Entry:
    if name.upper() not in catalog():
        raise ValueError(f"{name!r} is not in the catalog; `mars instances list` shows the names")
    return catalog()[name.upper()]
