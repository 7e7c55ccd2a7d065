"""±1 spins under small integer couplings: one byte a lane, so 64 runs share a cache line."""

from typing import Any

import numpy as np

from mars.backends import colouring
from mars.backends.cpu.layout import Layout
from mars.backends.cpu.vector import item, load, splat, store, view
from mars.backends.jit import inline, part
from mars.backends.model import Model

LANES = 64
HOTTEST = 31.0  # a level times 1024 must fit 15 bits
_SAFE = 126  # terms of ±1 that a byte can sum


def fits(model: Model) -> bool:
    """A weight w is stored as |w| edges of weight ±1, which pays while the mean |w| is small."""
    if model.dense or not model.integral:
        return False
    return model.derived(fits, lambda: np.abs(model.J.data).sum() <= 3 * model.nnz and model.row_sums.max() < 16000)


def _pack(model: Model) -> tuple[np.ndarray, ...]:
    """Each row as two lists of neighbours, to add and to subtract, with the rows in the order of their visits.

    Visits go by colour class, so that none waits for the store of the one before, and then by the
    lengths of the lists, so that the processor can predict where each loop ends.
    """
    J, n = model.J, model.n
    rows, lists = np.repeat(np.arange(n), np.diff(J.indptr)), []
    for sign in (1, -1):
        edges = np.flatnonzero(sign * J.data > 0)
        lists.append(np.repeat(edges, np.abs(J.data[edges]).astype(np.int64)))
    counts = np.array([np.bincount(rows[edges], minlength=n) for edges in lists])
    order = np.lexsort((*((counts[::-1] + 1) // 2), colouring.classes(J, keep_order=False)))
    starts = np.concatenate([[0], np.cumsum((counts + counts % 2).T[order])])
    columns, firsts = np.full(starts[-1], n, np.uint32), np.empty((n, 2), np.int64)
    firsts[order] = starts[:-1].reshape(n, 2)
    for edges, count, first in zip(lists, counts, firsts.T, strict=True):
        columns[np.arange(len(edges)) + np.repeat(first - np.cumsum(count) + count, count)] = J.indices[edges]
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
def _write(array: np.ndarray, i: int, lanes: Any) -> None:
    store(array, i * LANES, lanes)


@inline
def _thermal(level: Any, draw: Any) -> Any:
    """⌊level · draw⌋ in fixed point: 10 fractional bits times 12. Against whole fields the floor loses nothing."""
    # Taking the last bit from the draw keeps LLVM from hoisting the widening, which would hide pmulhuw from it.
    fixed = ((level * 1024 + 0.5).astype(np.uint16) ^ (draw & 1)).astype(np.uint32)
    return view((fixed * draw.astype(np.uint32) >> 16).astype(np.uint16) >> 6, np.int16)


@inline
def _damp(draw: Any, factor: Any) -> Any:
    return (draw.astype(np.uint32) * (factor ^ (draw & 1)).astype(np.uint32) >> 16).astype(np.uint16)


def fixed_pool(values: np.ndarray) -> np.ndarray:
    return np.rint(values * 4096).astype(np.uint16)  # the largest draw is 10.4


BYTES = Layout(
    "bytes",
    _pack,
    _walker,
    width=LANES,
    dtype=np.int8,
    field=np.int16,
    read=_read,
    thermal=_thermal,
    pool=fixed_pool,
    write=_write,
    damp=_damp,
)
