"""METIS's graphs, which are recognised and not read.

The header is `n m [flags [weights per vertex]]`, and the i-th line below it lists the neighbours of vertex i. The three
digits of the flags say whether a line starts with the vertex's size, whether the vertex's weights come next, and
whether each neighbour is followed by the weight of the edge.
"""

from collections import defaultdict
from collections.abc import Iterable

from mars.files.first_line import FLAGS
from mars.files.rows import Rows


def fits(rows: Rows) -> bool:
    """Says whether every edge is listed at both its ends. Other files of numbers fail that within a few lines."""
    if not 2 <= rows.width <= 4:
        return False
    n, edge_count = rows.first[:2]
    flags = rows.first[2] if rows.width > 2 else 0
    weights_per_vertex = int(rows.first[3]) if rows.width > 3 else 1
    if flags not in FLAGS or edge_count < 1:
        return False
    if n == 3 and edge_count == 3 and flags == 0:  # a triangle's lists of neighbours are also its edges
        return False

    neighbours = _places_of_neighbours(int(flags), weights_per_vertex)
    header_line = rows.line_of(0)
    # A blank line is either there for the eye, or stands for a vertex with no neighbours.
    skipping_blanks = ((vertex, words[neighbours]) for vertex, (_, words) in enumerate(rows.rest.words(), 1))
    counting_blanks = ((line - header_line, words[neighbours]) for line, words in rows.rest.words())
    return _are_mutual(skipping_blanks, n, edge_count) or _are_mutual(counting_blanks, n, edge_count)


def _places_of_neighbours(flags: int, weights_per_vertex: int) -> slice:
    has_size, has_vertex_weights, has_edge_weights = (digit == "1" for digit in f"{flags:03}")
    start = 0
    if has_size:
        start += 1
    if has_vertex_weights:
        start += weights_per_vertex
    step = 2 if has_edge_weights else 1
    return slice(start, None, step)


def _are_mutual(neighbour_lists: Iterable[tuple[int, list[str]]], n: float, edge_count: float) -> bool:
    listed_by: dict[int, set[int]] = defaultdict(set)  # for a vertex still to come, the earlier ones that list it
    end_count = 0
    for vertex, words in neighbour_lists:
        if vertex > n or not all(map(str.isdecimal, words)):
            return False
        neighbours = set(map(int, words))
        earlier = {other for other in neighbours if other <= vertex}
        if earlier != listed_by.pop(vertex, set()):
            return False
        for later in neighbours - earlier:
            listed_by[later].add(vertex)
        end_count += len(words)
    return not listed_by and end_count == 2 * edge_count
