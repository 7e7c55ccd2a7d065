"""METIS's graphs, which are recognised and not read. After `n m [flags]`, line k lists the neighbours of vertex k."""

from collections import defaultdict
from collections.abc import Iterable

from mars.files.counts import FLAGS
from mars.files.rows import Rows

_TRIANGLE = [3, 3]  # whose lists of neighbours are also its edges


def fits(rows: Rows) -> bool:
    """Only if every edge is listed at both its ends, which other files of numbers fail within a few lines."""
    if not 2 <= len(rows.head) <= 4:
        return False
    n, m, *rest = rows.head
    flags = rest[0] if rest else 0
    if flags not in FLAGS or m < 1 or ([n, m] == _TRIANGLE and not flags):
        return False
    has_size, has_weights, has_edge_weights = (int(digit) for digit in f"{int(flags):03}")
    weights_a_vertex = int(rest[1]) if len(rest) == 2 else 1
    neighbours = slice(has_size + has_weights * weights_a_vertex, None, 1 + has_edge_weights)
    top = rows.line(0)
    # A blank line is either there for the eye, or stands for a vertex with no neighbours.
    without_blanks = ((k, words[neighbours]) for k, (_, words) in enumerate(rows.rest.words(), 1))
    with_blanks = ((line - top, words[neighbours]) for line, words in rows.rest.words())
    return _are_mutual(without_blanks, n, m) or _are_mutual(with_blanks, n, m)


def _are_mutual(lists: Iterable[tuple[int, list[str]]], n: float, m: float) -> bool:
    named_by: dict[int, set[int]] = defaultdict(set)  # the earlier vertices that list a vertex still to come
    ends = 0
    for vertex, words in lists:
        if vertex > n or not all(map(str.isdecimal, words)):
            return False
        neighbours = set(map(int, words))
        earlier = {other for other in neighbours if other <= vertex}
        if earlier != named_by.pop(vertex, set()):
            return False
        for other in neighbours - earlier:
            named_by[other].add(vertex)
        ends += len(words)
    return not named_by and ends == 2 * m
