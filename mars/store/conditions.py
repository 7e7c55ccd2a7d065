"""The conditions that all cells of one table share. Cells made under others never join them."""

from collections import Counter
from typing import Any

from mars.store.entries import StoredTable

# Keys of a section's info, and their names in a message.
_OF_EVERY_TABLE = {"profile": "profile", "seed": "seed", "backend": "backend"}
_OF_TIMED_TABLES = {
    "threads": "threads",
    "seconds": "time limit",
    "limit": "time limit",
    "family": "family",
    "draws": "draws",
    # These are fixed in the code, and tell the method of one release from that of another.
    "twins": "tuning twins",
    "batches": "batches in a trial",
    "brief": "tuning share",
    "step": "scouting step",
    "hits": "hits",
}


def conditions(name: str, table: StoredTable) -> dict[str, Any]:
    if name.startswith("table"):
        keys = _OF_EVERY_TABLE | {"windows": "windows"}
    elif name.startswith("records"):
        keys = _OF_EVERY_TABLE | _OF_TIMED_TABLES | {"seeds": "seeds"}
    else:
        keys = _OF_EVERY_TABLE | _OF_TIMED_TABLES
    info = _implied(name, table) | table.info
    return {words: info[key] for key, words in keys.items() if key in info}


def _implied(name: str, table: StoredTable) -> dict[str, Any]:
    """What earlier releases left out of a section's info, and its cells show."""
    if not table.entries:
        return {}
    first = table.entries[0]
    if name == "compare" and "profile" not in table.info:
        return {"seconds": first.info["limit"]}
    if name == "scale":
        draws = Counter((entry.info["size"], entry.solver) for entry in table.entries)
        return {"draws": max(draws.values())}
    if name.startswith("records"):
        return {"seeds": 1}
    if name.startswith("table") and first.pilots:
        return {"windows": "from pilots"}
    return {}


def distinction(these: dict[str, Any], those: dict[str, Any]) -> str:
    """What sets the first conditions apart from the second, in words.

    >>> distinction({"seed": 0, "time limit": 2.0}, {"seed": 0, "profile": "quick"})
    'time limit 2 s, no profile'
    """
    differing = [key for key in these | those if these.get(key) != those.get(key)]
    return ", ".join(_in_words(key, these.get(key)) for key in differing)


def _in_words(key: str, value: Any) -> str:
    if value is None:
        return f"no {key}"
    return f"{key} {value:g} s" if key == "time limit" else f"{key} {value}"
