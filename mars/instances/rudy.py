"""The graph families of G. Rinaldi's generator rudy, on the random numbers of Knuth's Stanford GraphBase.

The G-set, K2000 and many of Biq Mac's graphs came from rudy, and this module gives their files byte for byte. So every
constant here, the order of the random draws and the order of the edges are fixed by those files' checksums.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

Pairs = list[tuple[int, int]] | np.ndarray  # the two ends of each edge, in the order in which rudy adds the edges

# GraphBase's random numbers follow x[k] = (x[k − 55] − x[k − 24]) mod 2³¹.
MODULUS = 2**31
_LONG_LAG = 55
_SHORT_LAG = 24
_SEEDING_STRIDE = 21  # the first 55 words are filled in steps of this many places
_WARM_UP_ROUNDS = 5

# A file's lines are formatted this many at a time. More at once take more memory, and fewer take more steps in Python.
_LINES_PER_CHUNK = 100_000


@dataclass(frozen=True)
class Recipe:
    """The arguments from which rudy makes one graph.

    Attributes:
        family: "random", "torus", "planar" or "complete".
        n: The number of vertices.
        m: The number of edges. Only a random graph is made from it.
        rows: The height of a torus.
        cols: The width of a torus.
        density: A planar-family graph is the union of two planar ones. Each keeps this percentage of the edges of a
            triangulation.
        graph_seed: The seed for the choice of edges.
        weight_seed: The seed for weights of ±1. If it is None, all weights are 1.
    """

    family: str
    n: int
    m: int = 0
    rows: int = 0
    cols: int = 0
    density: int = 99
    graph_seed: int = 0
    weight_seed: int | None = None


def random_stream(seed: int) -> Iterator[int]:
    """Yields GraphBase's random numbers for a seed, which are whole numbers from 0 to 2³¹ − 1."""
    words = _seeded_words(seed)
    for _ in range(_WARM_UP_ROUNDS):
        _advance(words)
    # Each round's words are given out from the last to the first, and the very first of them is skipped.
    yield from reversed(words[:-1])
    while True:
        _advance(words)
        yield from reversed(words)


def _seeded_words(seed: int) -> list[int]:
    seed %= MODULUS
    words = [0] * _LONG_LAG
    words[-1] = seed
    previous = seed
    current = 1
    for k in range(1, _LONG_LAG):
        words[_SEEDING_STRIDE * k % _LONG_LAG - 1] = current
        seed = _rotated_right(seed)
        following = (previous - current - seed) % MODULUS
        previous = current
        current = following
    return words


def _rotated_right(word: int) -> int:
    """Moves each of the 31 bits down by one place, and the lowest to the top."""
    return (word >> 1) | ((word & 1) << 30)


def _advance(words: list[int]) -> None:
    """Replaces the last 55 numbers of the sequence by the next 55. A negative index wraps to a word still unchanged."""
    for i in range(_LONG_LAG):
        words[i] = (words[i] - words[i - _SHORT_LAG]) % MODULUS


def draw_below(stream: Iterator[int], bound: int) -> int:
    """Draws a whole number from 0 to `bound` − 1, each with the same chance."""
    # Values from the last multiple of the bound on would favour the small remainders, so they are drawn again.
    limit = MODULUS - MODULUS % bound
    value = next(stream)
    while value >= limit:
        value = next(stream)
    return value % bound


def edges(recipe: Recipe) -> np.ndarray:
    """The graph as rows (u, v, weight), in the order of its file, with the vertices counted from 0."""
    generate = _FAMILIES[recipe.family]
    pairs = _in_file_order(generate(recipe))
    if recipe.weight_seed is None:
        weights = np.ones(len(pairs), dtype=np.int64)
    else:
        # `draw_below(stream, 2)` never draws again, so it is just the lowest bit, and all can be taken at once.
        draws = np.fromiter(islice(random_stream(recipe.weight_seed), len(pairs)), np.int64)
        weights = 2 * (draws % 2) - 1
    return np.column_stack([pairs, weights])


def file_bytes(recipe: Recipe, line_end: str = "\n") -> bytes:
    """The graph's file as rudy writes it, which includes a blank at the end of the header."""
    rows = edges(recipe)
    return edge_file(f"{recipe.n} {len(rows)} ", rows, line_end)


def edge_file(header: str, rows: np.ndarray, line_end: str = "\n") -> bytes:
    """A file with the header and a line for each row (u, v, weight), in which the vertices are counted from 1."""
    counted_from_one = rows + np.array([1, 1, 0])
    line = f"%d %d %d{line_end}"
    parts = [header + line_end]
    for chunk in np.array_split(counted_from_one, 1 + len(rows) // _LINES_PER_CHUNK):
        lines = line * len(chunk)
        parts.append(lines % tuple(chunk.ravel().tolist()))
    return "".join(parts).encode()


def _in_file_order(added: Pairs) -> np.ndarray:
    """Puts each edge's smaller end first, and sorts by that end. Among equals, the edge added last comes first."""
    pairs = np.sort(np.array(added, dtype=np.int64).reshape(-1, 2), axis=1)
    latest_first = pairs[::-1]
    return latest_first[np.argsort(latest_first[:, 0], kind="stable")]


def _random(recipe: Recipe) -> Pairs:
    stream = random_stream(recipe.graph_seed)
    added: dict[tuple[int, int], None] = {}  # a set that keeps its order
    while len(added) < recipe.m:
        u = draw_below(stream, recipe.n)
        v = draw_below(stream, recipe.n)
        if u != v:
            added[min(u, v), max(u, v)] = None
    return list(added)


def _torus(recipe: Recipe) -> Pairs:
    sites = np.arange(recipe.n).reshape(recipe.rows, recipe.cols)
    to_the_right = np.roll(sites, -1, axis=1)
    below = np.roll(sites, -1, axis=0)
    horizontal = np.column_stack([sites.ravel(), to_the_right.ravel()])
    vertical = np.column_stack([sites.ravel(), below.ravel()])
    return np.vstack([horizontal, vertical])


def _complete(recipe: Recipe) -> Pairs:
    return np.column_stack(np.triu_indices(recipe.n, 1))


def _planar(recipe: Recipe) -> Pairs:
    """The union of two planar graphs from consecutive seeds. An edge that both have counts once."""
    first = _in_file_order(_thinned_triangulation(recipe, recipe.graph_seed))
    second = _in_file_order(_thinned_triangulation(recipe, recipe.graph_seed + 1))
    both = np.vstack([first, second]).tolist()
    return list(dict.fromkeys((u, v) for u, v in both))


def _thinned_triangulation(recipe: Recipe, seed: int) -> Pairs:
    """Starts from a triangle, joins each new vertex to the corners of a random face, and then drops random edges."""
    stream = random_stream(seed)
    faces = [(0, 1, 2)]
    added = [(0, 1), (0, 2), (1, 2)]
    for v in range(3, recipe.n):
        face = draw_below(stream, len(faces))
        a, b, c = faces[face]
        added += [(a, v), (b, v), (c, v)]
        faces[face] = (a, b, v)
        faces += [(a, c, v), (b, c, v)]

    edges_to_keep = recipe.density * len(added) // 100
    while len(added) > edges_to_keep:
        dropped = draw_below(stream, len(added))
        added[dropped] = added[-1]
        added.pop()
    return added


_FAMILIES: dict[str, Callable[[Recipe], Pairs]] = {
    "random": _random,
    "torus": _torus,
    "complete": _complete,
    "planar": _planar,
}
