"""Which columns of a table hold an edge's ends and its weight."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_PAIRS = "source-target src-dst src-dest src-tgt src-trg from-to u-v i-j row-col row-column start-end head-tail"
_PAIRS += " origin-destination source-destination first-second left-right parent-child von-nach"
_VERTEX = r"node|vertex|spin|site|qubit|variable|var|name|label|index|idx|id"
_INDEX = re.compile(r"|#|(edge|link|row|line)?(id|index|idx|key|no|nr|num|number)?|unnamed\d+|level\d")
_WEIGHTS = "w wt weight weights value values val coupling couplings cost j jij wij q qij data bias strength gewicht"


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def is_index(name: str) -> bool:
    return _INDEX.fullmatch(_plain(name)) is not None


def is_weight(name: str) -> bool:
    return _plain(re.sub(r"[(\[].*", "", name)).removeprefix("edge") in _WEIGHTS.split()


def ends(names: Sequence[str]) -> list[int]:
    """Their two places, or none."""
    plain = [_plain(name) for name in names]
    if "j" in names and "J" in names:  # the capital is the coupling
        plain[names.index("J")] = "jij"
    bare = [re.sub(_VERTEX, "", name) for name in plain]
    for one, other in (pair.split("-") for pair in _PAIRS.split()):
        for spelt in (plain, bare):
            if one in spelt and other in spelt:
                return [spelt.index(one), spelt.index(other)]
    numbered = [k for k, name in enumerate(plain) if re.fullmatch(rf"({_VERTEX}|v|n)+([0-9]|[a-c])(id)?", name)]
    return numbered if len(numbered) == 2 else []


def chosen(wanted: Sequence[str | int], names: Sequence[str] | None, width: int) -> list[int]:
    """The places of the user's columns, given by name or counted from 1."""
    if len(wanted) not in (2, 3):
        raise ValueError("--columns takes the two ends and, if there is one, the weight, as in --columns from,to,cost")
    places = []
    for column in wanted:
        if names and column in names:
            places.append(names.index(column))
        elif str(column).isdecimal() and 1 <= int(column) <= width:
            places.append(int(column) - 1)
        else:
            known = f"{', '.join(map(repr, names[:12]))}, or " if names else ""
            raise ValueError(f"there is no column {column!r}; --columns takes {known}numbers from 1 to {width}")
    if len(set(places)) < len(places):
        raise ValueError("--columns names one column twice")
    return places


class Advice(NamedTuple):
    """What a message tells the user to do, which differs between a file and an object."""

    choose: str  # to name the columns
    unweighted: str  # to get weights of 1; it may hold the numbers of the ends' columns


_FOR_FILES = Advice(choose="add --columns END,END,WEIGHT, by name or counted from 1", unweighted="add --columns {},{}")


def inferred(names: Sequence[str], numeric: Sequence[bool], notes: list[str], advice: Advice = _FOR_FILES) -> list[int]:
    """From the names, and from which columns hold numbers."""
    pair = ends(names)
    rest = [k for k, name in enumerate(names) if k not in pair and not is_index(name)]
    weights = [k for k in rest if _plain(names[k]) == "weight"] or [k for k in rest if is_weight(names[k])]
    rest = [k for k in rest if k not in weights]
    if not pair and len(rest) in ((2,) if weights else (2, 3)):
        pair, rest = rest[:2], rest[2:]
        weights = weights or rest
    elif pair and not weights:
        weights = [k for k in rest if numeric[k]]
        if len(weights) == 1:
            otherwise = advice.unweighted.format(pair[0] + 1, pair[1] + 1)
            notes.append(f"the column {names[weights[0]]!r} is read as the weight; for weights of 1 {otherwise}")
    if not pair or len(weights) > 1:
        raise ValueError(
            f"it is not clear which of the columns {', '.join(map(repr, names[:12]))} hold the "
            f"{'weight' if pair else 'ends'}; {advice.choose}"
        )
    return pair + weights
