"""±1 spins under small integer couplings: one byte a lane, so 64 runs share a cache line."""

from typing import Any

import numpy as np

from mars.backends import colouring
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.sparse import padded_rows
from mars.backends.cpu.vector import item, load, splat, view
from mars.backends.jit import inline, part
from mars.backends.model import Model

LANES = 64
HOTTEST = 31.0  # a level times 1024 must fit 15 bits
_SAFE = 126  # terms of ±1 that a byte can sum


def fits(model: Model) -> bool:
    """A weight w is stored as |w| edges of weight ±1, which pays while the mean |w| is small."""
    if model.dense or not model.integral:
        return False
    sums = abs(model.J).sum(axis=1)
    return bool(sums.sum() <= 3 * model.nnz and (sums + np.abs(model.h)).max() < 16000)


def _pack(model: Model) -> tuple[np.ndarray, ...]:
    """Each row as two lists of neighbours, to add and to subtract, with the rows in the order of their visits.

    Visits go by colour class, so that none waits for the store of the one before, and then by the
    lengths of the lists, so that the processor can predict where each loop ends.
    """
    J = model.J
    lengths = np.array([((sign * J).maximum(0).sum(axis=1) + 1) // 2 for sign in (-1, 1)])
    order = np.lexsort((*lengths, colouring.classes(J, keep_order=False)))
    J = J[order].tocoo()
    copies = np.abs(J.data).astype(np.int64)
    lists = np.repeat(2 * J.row.astype(np.int64) + (J.data < 0), copies)
    starts, places = padded_rows(np.concatenate([[0], np.cumsum(np.bincount(lists, minlength=2 * model.n))]), 2)
    columns = np.full(starts[-1], model.n, np.uint32)
    columns[places] = np.repeat(J.col, copies)[np.argsort(lists, kind="stable")]
    return starts, columns, order.astype(np.uint32)


@inline
def _sum(columns: np.ndarray, seen: np.ndarray, e: int, end: int) -> Any:
    total = splat(np.int8(0), LANES)
    while e < end:
        total = total + load(seen, item(columns, e) * LANES, LANES) + load(seen, item(columns, e + 1) * LANES, LANES)
        e += 2
    return total


@inline
def _long_sum(columns: np.ndarray, seen: np.ndarray, e: int, end: int) -> Any:
    total = splat(np.int16(0), LANES)
    for first in range(e, end, _SAFE):
        total = total + _sum(columns, seen, first, min(first + _SAFE, end)).astype(np.int16)
    return total


def _walker(visit: Any, in_place: bool, variant: str) -> Any:
    @part(variant)
    def walk(J: Any, scratch: Any, seen: np.ndarray, n: int, context: Any, carry: Any) -> Any:
        starts, columns, order = J
        for k in range(n):
            first, middle, end = item(starts, 2 * k), item(starts, 2 * k + 1), item(starts, 2 * k + 2)
            if end - first <= _SAFE:
                field = (_sum(columns, seen, first, middle) - _sum(columns, seen, middle, end)).astype(np.int16)
            else:
                field = _long_sum(columns, seen, first, middle) - _long_sum(columns, seen, middle, end)
            carry = visit(np.int64(item(order, k)), field, context, carry)
        return carry

    return walk


@inline
def _read(array: np.ndarray, i: int) -> Any:
    return load(array, i * LANES, LANES).astype(np.int16)


@inline
def _thermal(level: Any, draw: Any) -> Any:
    """⌊level · draw⌋ in fixed point: 10 fractional bits times 12. Against whole fields the floor loses nothing."""
    # Taking the last bit from the draw keeps LLVM from hoisting the widening, which would hide pmulhuw from it.
    fixed = ((level * 1024 + 0.5).astype(np.uint16) ^ (draw & 1)).astype(np.uint32)
    return view((fixed * draw.astype(np.uint32) >> 16).astype(np.uint16) >> 6, np.int16)


def _pool(values: np.ndarray) -> np.ndarray:
    return np.rint(values * 4096).astype(np.uint16)  # the largest draw is 10.4


BYTES = Layout(
    "bytes", _pack, _walker, width=LANES, dtype=np.int8, field=np.int16, read=_read, thermal=_thermal, pool=_pool
)
