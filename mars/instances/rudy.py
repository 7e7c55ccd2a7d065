"""The graph families of G. Rinaldi's generator rudy, on the random numbers of Knuth's Stanford GraphBase."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

_MODULUS = 1 << 31
Edges = list[tuple[int, int]]


@dataclass(frozen=True)
class Recipe:
    family: str  # random, torus, planar or complete
    n: int
    m: int = 0
    rows: int = 0
    cols: int = 0
    density: int = 99  # per cent of a triangulation's edges that each planar half keeps
    graph_seed: int = 0
    weight_seed: int | None = None  # None: all weights are 1


def stream(seed: int) -> Iterator[int]:
    """A lagged subtractive generator on 55 words, modulo 2^31."""
    words = [0] * 55
    z = words[54] = p = seed % _MODULUS
    q = 1
    for k in range(1, 55):
        words[21 * k % 55 - 1] = q
        z = z >> 1 | (z & 1) << 30
        p, q = q, (p - q - z) % _MODULUS

    def refill() -> None:
        for i in range(55):
            words[i] = (words[i] - words[i - 24]) % _MODULUS  # a negative index wraps to i + 31

    for _ in range(5):
        refill()
    yield from words[53::-1]
    while True:
        refill()
        yield from words[::-1]


def below(numbers: Iterator[int], m: int) -> int:
    unbiased = _MODULUS - _MODULUS % m
    while (value := next(numbers)) >= unbiased:
        pass
    return value % m


def edges(recipe: Recipe) -> np.ndarray:
    """Rows (u, v, weight) in file order, with vertices counted from 0."""
    pairs = _file_order(_FAMILIES[recipe.family](recipe))
    weights = np.ones(len(pairs), dtype=np.int64)
    if recipe.weight_seed is not None:
        # below(2) never rejects a draw, so it is the lowest bit.
        weights = np.fromiter(islice(stream(recipe.weight_seed), len(pairs)), np.int64) % 2 * 2 - 1
    return np.column_stack([pairs, weights])


def file_bytes(recipe: Recipe, line_end: str = "\n") -> bytes:
    rows = edges(recipe)
    return listing(f"{recipe.n} {len(rows)} ", rows, line_end)


def listing(header: str, rows: np.ndarray, line_end: str = "\n") -> bytes:
    """Rows (u, v, weight), written with vertices counted from 1."""
    parts, rows = [header + line_end], rows + np.array([1, 1, 0])
    for chunk in np.array_split(rows, 1 + len(rows) // 100_000):
        parts.append(f"%d %d %d{line_end}" * len(chunk) % tuple(chunk.ravel().tolist()))
    return "".join(parts).encode()


def _file_order(added: Edges | np.ndarray) -> np.ndarray:
    """Sorted by the smaller end; among equals, the last added first."""
    pairs = np.sort(np.array(added, dtype=np.int64).reshape(-1, 2), axis=1)[::-1]
    return pairs[np.argsort(pairs[:, 0], kind="stable")]


def _random(recipe: Recipe) -> Edges:
    numbers = stream(recipe.graph_seed)
    added: dict[tuple[int, int], None] = {}
    while len(added) < recipe.m:
        u, v = below(numbers, recipe.n), below(numbers, recipe.n)
        if u != v:
            added.setdefault((min(u, v), max(u, v)))
    return list(added)


def _torus(recipe: Recipe) -> np.ndarray:
    grid = np.arange(recipe.n).reshape(recipe.rows, recipe.cols)
    return np.vstack([np.column_stack([grid.ravel(), np.roll(grid, -1, axis).ravel()]) for axis in (1, 0)])


def _complete(recipe: Recipe) -> np.ndarray:
    return np.column_stack(np.triu_indices(recipe.n, 1))


def _planar(recipe: Recipe) -> Edges:
    halves = [_file_order(_thinned_triangulation(recipe, recipe.graph_seed + k)) for k in (0, 1)]
    return list(dict.fromkeys((u, v) for u, v in np.vstack(halves).tolist()))


def _thinned_triangulation(recipe: Recipe, seed: int) -> Edges:
    numbers = stream(seed)
    faces = [(0, 1, 2)]
    added = [(0, 1), (0, 2), (1, 2)]
    for v in range(3, recipe.n):
        index = below(numbers, len(faces))
        a, b, c = faces[index]
        added += [(a, v), (b, v), (c, v)]
        faces[index] = (a, b, v)
        faces += [(a, c, v), (b, c, v)]
    while len(added) > recipe.density * (3 * recipe.n - 6) // 100:
        added[below(numbers, len(added))] = added[-1]
        added.pop()
    return added


_FAMILIES: dict[str, Callable[[Recipe], Edges | np.ndarray]] = {
    "random": _random,
    "torus": _torus,
    "complete": _complete,
    "planar": _planar,
}
