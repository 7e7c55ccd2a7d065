"""What a file says about itself in its comments."""

import math
import re
from typing import NamedTuple

_COMMENT = re.compile(r"^[ \t\"]*(?:#++|%++|//|c(?=[ \t]))[ \t]*+([^\n]{1,200})$", re.MULTILINE)
_WORDS = r"offset|scal(?:e|ing)|var(?:iable)?[ _-]?(?:type|domain)|domain|sense|objective|constant"
_SETTING = re.compile(
    rf"(?P<key>(?:\w+[ -]){{0,2}}\w*(?:{_WORDS})(?:[\w -]*?(?=\s*[:=])|\w*))(?:\s*[:=]\s*|\s+(?=\S+$))(?P<value>.*)"
    r"|(?P<goal>m(?:ax|in)imi[sz](?:e|ation))",
    re.IGNORECASE,
)


class Settings(NamedTuple):
    """The objective is scale · (terms + offset)."""

    vartype: str | None = None  # dimod's BINARY or SPIN
    objective_offset: float | None = None  # which marks QOBLIB's and Zimpl's QUBOs
    scale: float | None = None
    offset: float | None = None


def read_settings(text: str, qbsolv: bool, notes: list[str]) -> Settings:
    """A scale or an offset may as well be about the graph or its numbering, so they count only in qbsolv's format."""
    known = {"vartype": "vartype", "objectiveoffset": "objective_offset"}
    known |= {"scale": "scale", "offset": "offset", "constanttermofobjective": "offset"} if qbsolv else {}
    found, unknown = dict[str, str | float](), list[str]()
    for comment in _COMMENT.finditer(text) if qbsolv or any(mark in text for mark in "#%/p") else ():
        if not (setting := _SETTING.fullmatch(said := comment[1].strip(' \t,;"'))):
            continue
        key = known.get(re.sub(r"[ _-]", "", setting["key"] or "").lower())
        if key is None or (value := _value(key, setting["value"])) is None:
            unknown.append(said)
        elif found.setdefault(key, value) != value:
            line = text.count("\n", 0, comment.start()) + 1
            raise ValueError(f"line {line}: {said!r} contradicts an earlier comment; keep one")
    if unknown:
        more = f" (and {len(unknown) - 1} more)" * (len(unknown) > 1)
        notes.append(f"the comment {unknown[0]!r}{more} looks like a setting, but is not understood and has no effect")
    return Settings(**found)  # type: ignore[arg-type]


def _value(key: str, text: str) -> str | float | None:
    if key == "vartype":
        name = text.upper().removeprefix("VARTYPE.")
        return name if name in ("BINARY", "SPIN") else None
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) and (number or key != "scale") else None
