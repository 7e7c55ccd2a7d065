"""Sparse couplings on float32 lanes."""

from typing import Any

import numpy as np

from mars.backends import colouring
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import item, load, splat
from mars.backends.jit import inline, part
from mars.backends.model import Model

_WINDOW = 512  # spins that are reordered together: enough for several to overlap, few enough to stay in the cache


def _pack(model: Model, in_waves: bool = False) -> tuple[np.ndarray, ...]:
    """Rows of even length, in the order of their visits.

    Waves keep each spin after its earlier neighbours and before its later ones, so a sweep ends exactly as one from 0
    to n − 1. But on a lattice no spin then waits for the tanh of the one before.
    """
    J, lengths, order = model.J, np.diff(model.J.indptr), np.arange(model.n)
    padded = lengths + lengths % 2
    if in_waves:
        order = np.lexsort((padded, colouring.waves(J, _WINDOW), order // _WINDOW))
    starts, firsts = np.concatenate([[0], np.cumsum(padded[order])]), np.empty(model.n, np.int64)
    firsts[order] = starts[:-1]
    places = np.arange(J.nnz) + np.repeat(firsts - J.indptr[:-1], lengths)
    columns, weights = np.full(starts[-1], model.n, np.uint32), np.zeros(starts[-1], np.float32)
    columns[places], weights[places] = J.indices, J.data
    return starts, columns, weights, order.astype(np.uint32)


@inline
def _row(J: Any, seen: np.ndarray, k: int) -> Any:
    starts, columns, weights, _ = J
    even = odd = splat(np.float32(0), WIDTH)  # two sums hide the latency of a multiply-add
    e, end = item(starts, k), item(starts, k + 1)
    while e < end:
        even = even + item(weights, e) * load(seen, item(columns, e) * WIDTH, WIDTH)
        odd = odd + item(weights, e + 1) * load(seen, item(columns, e + 1) * WIDTH, WIDTH)
        e += 2
    return even + odd


def _walker(visit: Any, in_place: bool, variant: str) -> Any:
    @part(variant)
    def walk(J: Any, scratch: Any, seen: np.ndarray, n: int, context: Any, carry: Any) -> Any:
        for k in range(n):
            carry = visit(np.int64(item(J[3], k)), _row(J, seen, k), context, carry)
        return carry

    return walk


SPARSE = Layout("sparse", _pack, _walker)
WAVES = Layout("waves", lambda model: _pack(model, in_waves=True), _walker)
