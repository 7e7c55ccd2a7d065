"""The weights of a NetworkX graph, whether the user made it or a file did."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

from mars.objects import columns

Attributes = Mapping[Hashable, Any]
_NUMBER = re.compile(r"\s*[+\-−]?[.,]?\d[\d\s.,eE+\-]*")  # loosely, so that a mistyped one is refused later


def is_graph(given: Any) -> bool:
    return hasattr(given, "is_multigraph") and hasattr(given, "edges")


def looks_numeric(value: Any) -> bool:
    return isinstance(value, Number) or (isinstance(value, str) and _NUMBER.fullmatch(value) is not None)


def _numeric_attributes(edges: Sequence[Attributes]) -> list[Hashable]:
    """Those that hold a number on some edge, also as text."""
    found: dict[Hashable, None] = {}
    for attributes in edges:
        for key, value in attributes.items():
            if looks_numeric(value):
                found[key] = None
    return [key for key in found if key != "id"]


def weight_attribute(edges: Sequence[Attributes], notes: list[str], choose: str) -> Hashable | None:
    """The attribute that holds the weights, by its name. `choose` says how the user can name one."""
    if any("weight" in attributes for attributes in edges):
        return "weight"
    numeric = _numeric_attributes(edges)
    named = [key for key in numeric if str(key).lower() == "weight"]
    named = named or [key for key in numeric if columns.is_weight(str(key))]
    if len(named) > 1:
        raise ValueError(f"the weights may be {named[0]!r} or {named[1]!r}; {choose.format(named[0])}")
    if numeric and not named:
        notes.append(f"all weights are 1; for those of {numeric[0]!r} {choose.format(numeric[0])}")
    return named[0] if named else None


def weights(edges: Sequence[Attributes], key: Hashable | None, notes: list[str]) -> list[Any]:
    """An edge without the attribute weighs 1, as in NetworkX, and all do if `key` is None."""
    if key is None:
        return [1] * len(edges)
    lacking = [attributes for attributes in edges if key not in attributes]
    if edges and len(lacking) == len(edges):
        numeric = ", ".join(map(str, _numeric_attributes(edges))) or "none"
        raise ValueError(f"no edge has the attribute {key!r}; those with numbers are {numeric}")
    if others := [name for name in _numeric_attributes(lacking) if columns.is_weight(str(name))]:
        notes.append(f"{len(lacking):,} edge(s) have no {key!r} and weigh 1, though some have {others[0]!r}")
    return [attributes.get(key, 1) for attributes in edges]


def note_vertex_weights(vertices: Iterable[Attributes], notes: list[str]) -> None:
    for attributes in vertices:
        for name, value in attributes.items():
            if (name == "h" or columns.is_weight(str(name))) and isinstance(value, Number) and value != 0:
                notes.append(f"the vertices have weights or values ({name!r}), which play no part in a cut")
                return
