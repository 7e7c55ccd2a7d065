"""The clauses of SAT and MaxSAT, which are recognised and not read. Those of two literals look like edges."""

import re

from mars.files.rows import lines
from mars.files.source import Source

_CLAUSE = re.compile(r"\s*+(?:h|\d++\.\d++|-?[1-9]\d*+)(?:[ \t]++-?[1-9]\d*+)++[ \t]++0\s*+")
_COMMENT = re.compile(r"\s*+c(?:\s|$)")


def is_headless(source: Source) -> bool:
    """Whether it is WCNF as written since 2022: no `p` line, and a weight or `h`, for hard, before each clause."""
    widths = []
    has_hard = has_negation = has_comment = False
    for _, line in lines(source.text):
        if _COMMENT.match(line[0]):
            has_comment = True
            continue
        if not _CLAUSE.fullmatch(line[0]):
            return False
        widths.append(len(line[0].split()))
        has_hard |= "h" in line[0]
        has_negation |= "-" in line[0]
    if has_hard:
        return True
    is_square = set(widths) == {len(widths)}
    if not widths or is_square or source.options.columns:  # a matrix or a table may have a last column of zeros
        return False
    return has_negation or has_comment or len(set(widths)) > 1
