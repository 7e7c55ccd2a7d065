"""A first line of three numbers: an edge, or a header such as `n m 0`, `n m 1` or `n n m`."""

import numpy as np

from mars.files.rows import Rows
from mars.files.source import Source

FLAGS = (0, 1, 10, 11, 100, 101, 110, 111)  # up to three binary digits, as METIS has them


def claimed(rows: Rows) -> tuple[int, int]:
    """The vertices and the edges, if the line is a header. `n n m` gives a matrix's rows, columns and entries."""
    n, m, third = rows.head
    if not (_is_count(n) and _is_count(m)):
        raise ValueError(f"line {rows.line(0)}: expected the header 'vertices edges'; check --format")
    if n == m and third and _is_count(third) and m != len(_body(rows)):
        return int(n), int(third)
    return int(n), int(m)


def fits(rows: Rows) -> bool:
    """Whether the line has three numbers, and counts both the vertices and the lines below it."""
    return _covers_the_vertices(rows) and claimed(rows)[1] == len(_body(rows))


def is_header(source: Source) -> bool:
    """Where the line could be either, the error says what settles it."""
    rows = source.rows
    if not _covers_the_vertices(rows):
        return False
    first, second, third = rows.head
    if len(rows.rest.head) == 2:  # no edge below has a weight
        return fits(rows) and third in FLAGS
    count = len(_body(rows))
    said = f"line {rows.line(0)}: '{first:.15g} {second:.15g} {third:.15g}' may be an edge, or a header"
    as_edge = "--columns 1,2,3" if source.options.format else "--format edges"  # there is only one --format
    if not fits(rows):
        if _is_miscounted(rows):
            raise ValueError(
                f"{said} that disagrees with the {count:,} edges that follow; correct its count if the file is "
                f"complete, or add {as_edge} if it is an edge"
            )
        return False
    if third == 0:  # as an edge it would weigh nothing
        return True
    if _changes_nothing(source) or (second <= first and not _is_count(third)):
        return False
    if source.options.format:
        fix = f"add {as_edge} if it is an edge, or shorten it to '{first:.0f} {count}'"
    else:
        fix = f"add {as_edge} or --format rudy"
    raise ValueError(f"{said} for the {count:,} edges that follow; {fix}")


def _is_count(number: float) -> bool:
    return number >= 0 and number == int(number)


def _body(rows: Rows) -> np.ndarray:
    """The lines below. In an edge list they are parsed only once, with the first."""
    return rows.values[1:] if len(rows.rest.head) == len(rows.head) else rows.rest.values


def _covers_the_vertices(rows: Rows) -> bool:
    if len(rows.head) != 3 or len(rows.rest.head) not in (2, 3):
        return False
    n, m, _ = rows.head
    if not (_is_count(n) and _is_count(m)) or n < max(rows.rest.head[:2]):
        return False
    ends = _body(rows)[:, :2]
    base = 0 if ends.min() == 0 else 1
    return bool(ends.max() < base + n)


def _is_miscounted(rows: Rows) -> bool:
    """As an edge, the line would lead from the last of the vertices below to a lone one, weightless or beyond a gap."""
    n, m, third = rows.head
    if third not in FLAGS or not n < m <= n * (n - 1) / 2:
        return False
    if third and m == n + 1:
        return False
    in_use = len(np.unique(_body(rows)[:, :2]))
    return 2 * in_use > n  # or else the vertices are ids, among which gaps are usual


def _changes_nothing(source: Source) -> bool:
    """Whether the line, read as an edge, is a loop that is dropped or a repeat that counts once."""
    first, second, third = source.rows.head
    u, v, w = _body(source.rows).T
    if first == second:
        return source.options.drop_loops and first in (u.max(), v.max())
    same_pair = (u == first) & (v == second) | (u == second) & (v == first)
    return source.options.merge is None and bool((w[same_pair] == third).any())
