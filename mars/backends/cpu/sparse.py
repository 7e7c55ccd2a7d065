"""Sparse couplings on float32 lanes."""

from typing import Any

import numpy as np

from mars.backends.cpu.layout import Layout
from mars.backends.cpu.machine import WIDTH
from mars.backends.cpu.vector import item, load, splat
from mars.backends.jit import inline, part
from mars.backends.model import Model


def _pack(model: Model) -> tuple[np.ndarray, ...]:
    """Rows of even length."""
    J, lengths = model.J, np.diff(model.J.indptr)
    starts = np.concatenate([[0], np.cumsum(lengths + lengths % 2)])
    places = np.arange(J.nnz) + np.repeat(starts[:-1] - J.indptr[:-1], lengths)
    columns, weights = np.full(starts[-1], model.n, np.uint32), np.zeros(starts[-1], np.float32)
    columns[places], weights[places] = J.indices, J.data
    return starts, columns, weights


@inline
def _row(J: Any, seen: np.ndarray, k: int) -> Any:
    starts, columns, weights = J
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
            carry = visit(k, _row(J, seen, k), context, carry)
        return carry

    return walk


SPARSE = Layout("sparse", _pack, _walker)
