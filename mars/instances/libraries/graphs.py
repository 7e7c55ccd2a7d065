"""The generators of Biq Mac's MAX-CUT graphs.

Each takes a row of its library's CSV file, and returns rows (u, v, weight) with the vertices counted from 0. The order
of the draws and of the edges is fixed by the checksums of the published files.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from mars.instances import rudy

_GAUSSIAN_SCALE = 100_000  # a published weight is a Gaussian number times this, without its fraction


def random_graph(row: Mapping[str, str]) -> np.ndarray:
    """One of rudy's random graphs. Its weights are ±1 if its name starts with "pm1", and else from `low` to `high`."""
    has_signs = row["name"].startswith("pm1")
    recipe = rudy.Recipe(
        "random",
        n=int(row["n"]),
        m=int(row["m"]),
        graph_seed=int(row["seed"]),
        weight_seed=int(row["weight_seed"]) if has_signs else None,
    )
    edges = rudy.edges(recipe)

    low = int(row["low"])
    high = int(row["high"])
    if not has_signs and low < high:
        stream = rudy.random_stream(int(row["weight_seed"]))
        edges[:, 2] = [low + rudy.draw_below(stream, high - low + 1) for _ in range(recipe.m)]
    return edges


def gaussian_torus(row: Mapping[str, str]) -> np.ndarray:
    """A periodic lattice in two or three dimensions, with Gaussian weights that are drawn and then shuffled."""
    side = int(row["side"])
    dim = int(row["dim"])
    stream = rudy.random_stream(int(row["seed"]))
    edge_count = dim * side**dim
    weights = [int(_GAUSSIAN_SCALE * value) for value in islice(_gaussians(stream), edge_count)]
    _shuffle(weights, stream)

    # The edges are listed layer by layer, and within a layer direction by direction.
    sites = np.arange(side**dim).reshape(-1, side, side)  # by layer, row and column
    directions = (2, 1, 0)[:dim]  # to the next column, the next row and the next layer
    neighbours = np.stack([np.roll(sites, -1, axis) for axis in directions], axis=1)
    starts = np.stack([sites] * dim, axis=1)
    return np.column_stack([starts.ravel(), neighbours.ravel(), weights])


def _gaussians(stream: Iterator[int]) -> Iterator[float]:
    """Yields Gaussian numbers by Marsaglia's polar method, which makes two from each point in the unit circle."""
    largest_draw = rudy.MODULUS - 1
    while True:
        x = 2 * next(stream) / largest_draw - 1
        y = 2 * next(stream) / largest_draw - 1
        radius_squared = x * x + y * y
        if radius_squared < 1:
            factor = math.sqrt(-2 * math.log(radius_squared) / radius_squared)
            yield x * factor
            yield y * factor


def _shuffle(values: list[int], stream: Iterator[int]) -> None:
    """Shuffles in place by the method of Fisher and Yates."""
    for i in range(len(values) - 1, 0, -1):
        j = rudy.draw_below(stream, i + 1)
        values[i], values[j] = values[j], values[i]
