"""Which columns of a table hold an edge's two ends and its weight.

The user may choose them (`chosen`), or else they are found from their names (`inferred`). To teach the package another
usual name, add it to the lists below. A column's *place* is its position, counted from 0.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

# Names are compared in lower case and without blanks or punctuation. The first pair that a table has is taken.
_END_NAMES = (
    ("source", "target"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("u", "v"),
    ("i", "j"),
    ("row", "col"),
    ("row", "column"),
    ("start", "end"),
    ("head", "tail"),
    ("origin", "destination"),
    ("source", "destination"),
    ("first", "second"),
    ("left", "right"),
    ("parent", "child"),
    ("von", "nach"),
)
# These words may stand beside an end's name, as in "source_node" or "from id".
_VERTEX_WORD = re.compile(r"node|vertex|spin|site|qubit|variable|var|name|label|index|idx|id")
# Ends may also be counted, as in "node1" and "node2", or "spin_a" and "spin_b".
_NUMBERED_END = re.compile(rf"({_VERTEX_WORD.pattern}|v|n)+([0-9]|[a-c])(id)?")
_WEIGHT_NAME = re.compile(r"w|wt|weights?|values?|val|couplings?|cost|j|jij|wij|q|qij|data|bias|strength|gewicht")
# A column that only numbers the rows has no name, one such as "edge id", or one from pandas such as "Unnamed: 0".
_INDEX_NAME = re.compile(r"|#|(edge|link|row|line)?(id|index|idx|key|no|nr|num|number)?|unnamed\d+|level\d")

_MOST_NAMES_IN_A_MESSAGE = 12


def _normalised(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(repr(name) for name in names[:_MOST_NAMES_IN_A_MESSAGE])


def is_index(name: str) -> bool:
    """Whether a column of this name only numbers the rows."""
    return _INDEX_NAME.fullmatch(_normalised(name)) is not None


def is_weight(name: str) -> bool:
    """Whether this is a usual name for a weight, such as "w", "edge_weight" or "Cost (EUR)"."""
    without_unit = re.sub(r"[(\[].*", "", name)
    word = _normalised(without_unit).removeprefix("edge")
    return _WEIGHT_NAME.fullmatch(word) is not None


def ends(names: Sequence[str]) -> list[int]:
    """The places of the two columns whose names mark them as an edge's ends, or an empty list."""
    normalised = [_normalised(name) for name in names]
    if "j" in names and "J" in names:  # the capital is the coupling, and must not pass for the end j
        normalised[names.index("J")] = "jij"
    without_vertex_words = [_VERTEX_WORD.sub("", name) for name in normalised]
    for one, other in _END_NAMES:
        for spellings in (normalised, without_vertex_words):
            if one in spellings and other in spellings:
                return [spellings.index(one), spellings.index(other)]
    numbered = [place for place, name in enumerate(normalised) if _NUMBERED_END.fullmatch(name)]
    return numbered if len(numbered) == 2 else []


def name_the_ends(names: Iterable[Hashable]) -> bool:
    """Whether two of these names, which need not be text, mark an edge's ends."""
    return bool(ends([str(name) for name in names]))


def chosen(wanted: Sequence[str | int], names: Sequence[str] | None, width: int) -> list[int]:
    """The places of the columns that the user gave by name or counted from 1, in a table of `width` columns."""
    if len(wanted) not in (2, 3):
        raise ValueError("--columns takes the two ends and, if there is one, the weight, as in --columns from,to,cost")
    places = [_place_of(column, names, width) for column in wanted]
    if len(set(places)) < len(places):
        raise ValueError("--columns names one column twice")
    return places


def _place_of(column: str | int, names: Sequence[str] | None, width: int) -> int:
    if names and column in names:
        return names.index(column)
    if str(column).isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    choices = f"numbers from 1 to {width}"
    if names:
        choices = f"{_quoted(names)}, or {choices}"
    raise ValueError(f"there is no column {column!r}; --columns takes {choices}")


class Advice(NamedTuple):
    """What a message tells the user to do, which differs between a file and an object.

    Attributes:
        to_choose_columns: How to say which columns hold the ends and the weight.
        to_drop_weights: How to give every edge the weight 1. Two `{}` in it stand for the ends' column numbers.
    """

    to_choose_columns: str
    to_drop_weights: str


_FOR_FILES = Advice(
    to_choose_columns="add --columns END,END,WEIGHT, by name or counted from 1",
    to_drop_weights="add --columns {},{}",
)


def inferred(names: Sequence[str], numeric: Sequence[bool], notes: list[str], advice: Advice = _FOR_FILES) -> list[int]:
    """The places of the two ends and, if there is one, of the weight. `numeric` says which columns hold numbers."""
    end_places = ends(names)
    candidates = [place for place, name in enumerate(names) if place not in end_places and not is_index(name)]
    weight_places = _named_as_weights(names, candidates)
    unexplained = [place for place in candidates if place not in weight_places]

    if not end_places:
        # Columns with unknown names go by position, as long as there are just enough of them.
        if len(unexplained) == 2:
            end_places = unexplained
        elif len(unexplained) == 3 and not weight_places:
            end_places = unexplained[:2]
            weight_places = unexplained[2:]
    elif not weight_places:
        weight_places = [place for place in unexplained if numeric[place]]
        if len(weight_places) == 1:
            otherwise = advice.to_drop_weights.format(end_places[0] + 1, end_places[1] + 1)
            notes.append(f"the column {names[weight_places[0]]!r} is read as the weight; for weights of 1 {otherwise}")

    if not end_places or len(weight_places) > 1:
        unclear = "weight" if end_places else "ends"
        raise ValueError(
            f"it is not clear which of the columns {_quoted(names)} hold the {unclear}; {advice.to_choose_columns}"
        )
    return end_places + weight_places


def _named_as_weights(names: Sequence[str], candidates: list[int]) -> list[int]:
    """The name "weight" itself wins over the other usual names."""
    called_weight = [place for place in candidates if _normalised(names[place]) == "weight"]
    return called_weight or [place for place in candidates if is_weight(names[place])]
