"""The 71 graphs of the G-set and K2000, as listed in `catalog.csv`. A new record goes into that file."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from mars.instances.rudy import Recipe

# The columns that are whole numbers of a `Recipe`. One that a graph's family does not use is empty.
_RECIPE_COLUMNS = ("n", "m", "rows", "cols", "density", "graph_seed", "weight_seed")


@dataclass(frozen=True)
class Entry:
    """One published graph.

    Attributes:
        name: Its name in upper case, such as "G22".
        recipe: The arguments with which rudy generates it.
        line_end: The characters that end a line in the published file.
        sha256: The checksum of the published file.
        best_known: The largest cut on record.
        source: Who published that cut.
    """

    name: str
    recipe: Recipe
    line_end: str
    sha256: str
    best_known: int
    source: str


@cache
def catalog() -> dict[str, Entry]:
    text = (files(__package__) / "catalog.csv").read_text(encoding="utf-8")
    return {row["name"]: _entry_of_row(row) for row in csv.DictReader(text.splitlines())}


def _entry_of_row(row: dict[str, str]) -> Entry:
    arguments = {column: int(row[column]) for column in _RECIPE_COLUMNS if row[column]}
    return Entry(
        name=row["name"],
        recipe=Recipe(row["family"], **arguments),
        line_end="\r\n" if row["published_line_end"] == "crlf" else "\n",
        sha256=row["published_sha256"],
        best_known=int(row["best_known"]),
        source=row["best_known_source"],
    )


def entry(name: str) -> Entry:
    """Looks up a name that a user gave, in upper or lower case."""
    if name.upper() not in catalog():
        raise ValueError(f"{name!r} is not in the catalog; `mars instances list` shows the names")
    return catalog()[name.upper()]
