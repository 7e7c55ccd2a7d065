"""Which attribute of a NetworkX graph's edges holds their weights, whether the user made the graph or a file did.

An edge is given here as its dict of attributes, such as {"weight": 2, "colour": "red"}.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

from mars.objects import columns

Attributes = Mapping[Hashable, Any]

# The pattern is loose on purpose. A mistyped number then still counts as a weight, and is refused, not overlooked.
_NUMBER_AS_TEXT = re.compile(r"\s*[+\-−]?[.,]?\d[\d\s.,eE+\-]*")


def looks_numeric(value: Any) -> bool:
    if isinstance(value, str):
        return _NUMBER_AS_TEXT.fullmatch(value) is not None
    return isinstance(value, Number)


def _numeric_attributes(edges: Sequence[Attributes]) -> list[Hashable]:
    """The attributes, other than "id", that hold a number on some edge, in order of appearance."""
    found = dict.fromkeys(name for attributes in edges for name, value in attributes.items() if looks_numeric(value))
    return [name for name in found if name != "id"]


def weight_attribute(edges: Sequence[Attributes], notes: list[str], choose: str) -> Hashable | None:
    """The attribute whose name marks it as the weight, or None if there is none.

    `choose` tells the user in a message how to name an attribute, and has a `{}` for that name.
    """
    if any("weight" in attributes for attributes in edges):
        return "weight"
    numeric = _numeric_attributes(edges)
    candidates = [name for name in numeric if str(name).lower() == "weight"]
    if not candidates:
        candidates = [name for name in numeric if columns.is_weight(str(name))]
    if len(candidates) > 1:
        raise ValueError(f"the weights may be {candidates[0]!r} or {candidates[1]!r}; {choose.format(candidates[0])}")
    if candidates:
        return candidates[0]
    if numeric:
        notes.append(f"all weights are 1; for those of {numeric[0]!r} {choose.format(numeric[0])}")
    return None


def weights(edges: Sequence[Attributes], key: Hashable | None, notes: list[str]) -> list[Any]:
    """Each edge's attribute `key`. An edge without it weighs 1, as in NetworkX, and all do if `key` is None."""
    if key is None:
        return [1] * len(edges)
    lacking = [attributes for attributes in edges if key not in attributes]
    if edges and len(lacking) == len(edges):
        numeric = ", ".join(map(str, _numeric_attributes(edges))) or "none"
        raise ValueError(f"no edge has the attribute {key!r}; those with numbers are {numeric}")
    other_weights = [name for name in _numeric_attributes(lacking) if columns.is_weight(str(name))]
    if other_weights:
        notes.append(f"{len(lacking):,} edge(s) have no {key!r} and weigh 1, though some have {other_weights[0]!r}")
    return [attributes.get(key, 1) for attributes in edges]


def note_vertex_weights(vertices: Iterable[Attributes], notes: list[str]) -> None:
    """Adds one note if some vertex has what looks like a field, since the user may expect it to count."""
    for attributes in vertices:
        for name, value in attributes.items():
            is_named_as_a_field = name == "h" or columns.is_weight(str(name))
            if is_named_as_a_field and isinstance(value, Number) and value != 0:
                notes.append(f"the vertices have weights or values ({name!r}), which play no part in a cut")
                return
