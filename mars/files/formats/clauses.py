"""The clauses of SAT and MaxSAT, which are recognised and not read. Those of two literals look like edges."""

import re

from mars.files.rows import lines
from mars.files.source import Source

_CLAUSE = re.compile(
    r"""
    \s*+
    (?: h | \d++\.\d++ | -?[1-9]\d*+ )  # h for a hard clause, or a weight, or the first literal
    (?: [ \t]++ -?[1-9]\d*+ )++         # the literals, with a minus for "not"
    [ \t]++ 0 \s*+                      # the 0 that ends every clause
    """,
    re.VERBOSE,
)
_COMMENT = re.compile(r"\s*+c(?:\s|$)")  # c made by hand


def is_bare_clauses(source: Source) -> bool:
    """Says whether the file is clauses with no `p` line above them, as WCNF has been written since 2022."""
    widths = []
    has_hard_clause = False
    has_negation = False
    has_comment = False
    for _, line in lines(source.text):
        if _COMMENT.match(line):
            has_comment = True
            continue
        if not _CLAUSE.fullmatch(line):
            return False
        widths.append(len(line.split()))
        if "h" in line:
            has_hard_clause = True
        if "-" in line:
            has_negation = True
    if has_hard_clause:
        return True
    is_square = set(widths) == {len(widths)}
    if not widths or is_square or source.options.columns:  # a matrix or a table may have a last column of zeros
        return False
    return has_negation or has_comment or len(set(widths)) > 1
