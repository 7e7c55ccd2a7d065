"""What a file says about itself in its comments, such as `# vartype=BINARY` or `c offset : 5`."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mars.files.rows import line_at

# A file without any of these has no comments. One whose comments start with c, as in DIMACS, has a line `p`.
_SIGNS_OF_COMMENTS = "#%/p"
_COMMENT_LINE = re.compile(
    r"""
    ^ [ \t"]*                            # A spreadsheet may have put the comment in quotes.
    (?: \#++ | %++ | // | c(?=[ \t]) )
    [ \t]*+
    (?P<words> [^\n]{1,200} ) $          # A longer comment is taken for prose.
    """,
    re.MULTILINE | re.VERBOSE,
)
_LOOKS_LIKE_A_SETTING = re.compile(
    r"""
    (?P<key>
        (?: \w+[ -] ){0,2} \w*                  # Up to two words come before the telling one.
        (?: offset | scal(?:e|ing) | var(?:iable)?[ _-]?(?:type|domain) | domain | sense | objective | constant )
        (?: [\w -]*? (?=\s*[:=]) | \w* )        # More words may follow if : or = ends them.
    )
    (?: \s*[:=]\s* | \s+(?=\S+$) )              # Without : or =, the value is a single word.
    (?P<value> .* )
    | m(?:ax|in)imi[sz](?:e|ation)              # A comment may also be just "maximize".
    """,
    re.IGNORECASE | re.VERBOSE,
)
_BETWEEN_WORDS = re.compile(r"[ _-]")

# These map a key, in lower case and without anything between its words, to a field of Settings.
_KEYS = {"vartype": "vartype", "objectiveoffset": "objective_offset"}
# Elsewhere a scale or an offset may as well be about the graph or its numbering.
_QBSOLV_KEYS = _KEYS | {"scale": "scale", "offset": "offset", "constanttermofobjective": "offset"}


class Settings(NamedTuple):
    """The objective is scale · (terms + offset + objective_offset). What the file does not give is None."""

    vartype: str | None = None  # dimod's "BINARY" or "SPIN"
    objective_offset: float | None = None  # kept apart from `offset`, since it marks QOBLIB's and Zimpl's QUBOs
    scale: float | None = None
    offset: float | None = None


def read_settings(text: str, is_qbsolv: bool, notes: list[str]) -> Settings:
    """Collects the settings. A comment that looks like one but is not understood gets a note."""
    keys = _QBSOLV_KEYS if is_qbsolv else _KEYS
    values: dict[str, str | float] = {}
    not_understood = []
    for position, comment in _comments(text):
        setting = _LOOKS_LIKE_A_SETTING.fullmatch(comment)
        if setting is None:
            continue
        field = keys.get(_BETWEEN_WORDS.sub("", setting["key"] or "").lower())
        value = _parse_value(field, setting["value"]) if field else None
        if field is None or value is None:
            not_understood.append(comment)
        elif field not in values:
            values[field] = value
        elif values[field] != value:
            raise ValueError(f"line {line_at(text, position)}: {comment!r} contradicts an earlier comment; keep one")
    if not_understood:
        first, *others = not_understood
        more = f" (and {len(others)} more)" if others else ""
        notes.append(f"the comment {first!r}{more} looks like a setting, but is not understood and has no effect")
    return Settings(**values)  # type: ignore[arg-type]


def _comments(text: str) -> Iterator[tuple[int, str]]:
    """Yields the position and the words of each comment that has a line to itself."""
    if any(sign in text for sign in _SIGNS_OF_COMMENTS):
        for comment in _COMMENT_LINE.finditer(text):
            yield comment.start(), comment["words"].strip(' \t,;"')


def _parse_value(field: str, text: str) -> str | float | None:
    """Returns None for a value that this field of Settings cannot have."""
    if field == "vartype":
        name = text.upper().removeprefix("VARTYPE.")
        return name if name in ("BINARY", "SPIN") else None
    try:
        number = float(text)
    except ValueError:
        return None
    if not math.isfinite(number) or (field == "scale" and number == 0):
        return None
    return number
