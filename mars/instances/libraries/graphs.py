"""Biq Mac's MAX-CUT graphs, as rows (u, v, weight) with vertices from 0."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from mars.instances import rudy


def random_graph(row: Mapping[str, str]) -> np.ndarray:
    n, m, low, high = (int(row[key]) for key in ("n", "m", "low", "high"))
    signs = int(row["weight_seed"]) if row["name"].startswith("pm1") else None
    edges = rudy.edges(rudy.Recipe("random", n, m, graph_seed=int(row["seed"]), weight_seed=signs))
    if signs is None and low < high:
        numbers = rudy.stream(int(row["weight_seed"]))
        edges[:, 2] = [low + rudy.below(numbers, high - low + 1) for _ in range(m)]
    return edges


def _normals(numbers: Iterator[int]) -> Iterator[float]:
    """Marsaglia's polar method."""
    while True:
        a, b = (2 * next(numbers) / (2**31 - 1) - 1 for _ in range(2))
        if (s := a * a + b * b) < 1:
            factor = math.sqrt(-2 * math.log(s) / s)
            yield from (a * factor, b * factor)


def gaussian_torus(row: Mapping[str, str]) -> np.ndarray:
    side, dim, numbers = int(row["side"]), int(row["dim"]), rudy.stream(int(row["seed"]))
    weights = [int(100_000 * value) for value in islice(_normals(numbers), dim * side**dim)]
    for j in range(len(weights), 1, -1):
        k = rudy.below(numbers, j)
        weights[j - 1], weights[k] = weights[k], weights[j - 1]
    grid = np.arange(side**dim).reshape(-1, side, side)
    neighbours = np.stack([np.roll(grid, -1, axis) for axis in (2, 1, 0)[:dim]], axis=1)  # layer by layer
    return np.column_stack([np.broadcast_to(grid[:, None], neighbours.shape).ravel(), neighbours.ravel(), weights])
